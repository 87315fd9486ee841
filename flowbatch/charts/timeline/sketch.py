"""The marks that a plan gets however closely it is drawn: bars, late caps, the critical path, stops and due times."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from flowbatch.charts.style import CLOSED, CRITICAL, LATE, MET, MISSED
from flowbatch.charts.timeline.drawing import HALF_BAR, Bar
from flowbatch.charts.timeline.palette import Palette
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item, due_of, grade_of
from flowbatch.core.studies.analysis import critical_path, lateness
from flowbatch.core.text import one_line
from flowbatch.core.ticks import Ints
from flowbatch.registry import DECLARED

LONGEST_TEXT = 80  # of the planner's, in a label or a tooltip
_MOST_EXTRAS = 8
_MOST_DUE_MARKS = _MOST_CLOSURES = 1_000
_END_CAP = 0.12  # of a stripe's length
# In lanes
_HALF_LANE = 0.5
_HALF_STOP = 0.42
_CAP = 0.07
_DUE_AT = -0.49
_UNDERLINE = 0.37, 0.43


class Sketch:
    def __init__(self, plan: Plan, items: Sequence[Item], clock: Clock, palette: Palette) -> None:
        self.plan = plan
        self.ops = plan.operations
        self.items = items
        self.clock = clock
        self.palette = palette
        self.declared = DECLARED[plan.model]
        self.names = [one_line(name, LONGEST_TEXT) for name in self.ops.items]
        self.late = lateness(plan.finish, [due_of(item) for item in items])
        self._closings: dict[str, list[int]] = {}
        for gap, start in zip(plan.closed, self.ops.ticks.of([gap.start for gap in plan.closed]).tolist(), strict=True):
            self._closings.setdefault(gap.resource, []).append(start)
        self.critical = critical_path(self.ops)
        self.moment = cache(lambda ticks: clock.moment(self.ops.ticks.time(ticks), among=plan.makespan))
        self.length = cache(lambda ticks: clock.span(self.ops.ticks.time(ticks)))

    def columns(self, rows: Ints, *names: str) -> Iterator[tuple[int, ...]]:
        return zip(*(getattr(self.ops, name)[rows].tolist() for name in names), strict=True)

    def bar(
        self,
        resource: int,
        start: int,
        end: int,
        name: str,
        fill: str,
        what: str,
        half: float = HALF_BAR,
        pick: int = -1,
        details: str = "",
    ) -> Bar:
        when = f"{self.moment(start)} to {self.moment(end)} ({self.length(end - start)})"
        return Bar(resource, start, end, name, "bar", fill, -half, half, pick, what, when, details)

    def details(self, index: int) -> str:
        item = self.items[index]
        due = due_of(self.items[index])
        late = self.late[index]
        routing = self.plan.routing
        said = [f"{self.declared.chart.group} {one_line(routing.groups[index], LONGEST_TEXT)}"] if routing else []
        said += [f"grade {one_line(grade_of(item), LONGEST_TEXT)}"] if grade_of(item) else []
        said += [] if due is None else [f"due {self.clock.deadline(due)}"]
        said += [f"{self.clock.span(late)} late"] if late else []
        for header, text in item.extras[:_MOST_EXTRAS]:
            if text:
                said.append(f"{one_line(header, LONGEST_TEXT)}: {one_line(text, LONGEST_TEXT)}")
        return "; ".join(said)

    def underlines(self, rows: Ints, gap: int) -> list[Bar]:
        """The critical path, with pieces joined where no more than `gap` lies between them."""
        rows = rows[np.lexsort((self.ops.start[rows], self.ops.resource[rows]))]
        resource = self.ops.resource[rows]
        start = self.ops.start[rows]
        end = self.ops.end[rows]
        opens = np.append(True, (np.diff(resource) != 0) | (start[1:] - end[:-1] > gap))[: len(rows)]
        pieces = zip(resource[opens].tolist(), start[opens].tolist(), end[np.roll(opens, -1)].tolist(), strict=True)
        what = "Any delay here delays the whole plan"
        (top, bottom) = _UNDERLINE
        return [self.bar(*piece, CRITICAL, CRITICAL, what)._replace(top=top, bottom=bottom) for piece in pieces]

    def closed_between(self, one: Bar, other: Bar) -> bool:
        """Whether their machine closes between the two."""
        closings = self._closings.get(self.ops.resources[one.resource], [])
        return bisect_left(closings, one.end) < bisect_left(closings, other.start)

    def closures(self, first: int, last: int) -> list[Bar]:
        """The closed hours, and over them the downtime. Of very many, the longest are drawn."""
        bars = []
        for gaps, fill, what, half in (
            (self.plan.closed, CLOSED, "Outside the working hours", _HALF_LANE),
            (self.plan.downtime, "Downtime", "Stopped", _HALF_STOP),
        ):
            spans = zip(gaps, self.ops.ticks.of([gap[1:] for gap in gaps]).tolist(), strict=True)
            seen = [(gap.resource, start, end) for gap, (start, end) in spans if start < last and end > first]
            for resource, start, end in sorted(seen, key=lambda gap: gap[1] - gap[2])[:_MOST_CLOSURES]:
                bars.append(self.bar(self.ops.resources.index(resource), start, end, fill, fill, what, half))
        return bars

    def past(self, lanes: Mapping[int, float], first: int, last: int) -> list[Bar]:
        """`lanes` has each one's height."""
        if self.plan.now is None or (now := self.plan.now * self.ops.ticks.per_unit) < first:
            return []
        veils = [
            Bar(lane, first, min(now, last), "", "past", top=-tall / 2, bottom=tall / 2) for lane, tall in lanes.items()
        ]
        lines = [
            veil._replace(start=now, mark="now", name="" if veil.resource else "now") for veil in veils if now <= last
        ]
        return veils + lines

    def due_marks(self, rows: Ints, detailed: bool) -> list[Bar]:
        """An overview marks only the missed ones."""
        marks = []
        slots = self.plan.decisions.slots
        for item in np.unique(self.ops.item[rows]).tolist():
            due = due_of(self.items[item])
            if due is not None and (detailed or self.late[item]):
                at = round(due * self.ops.ticks.per_unit)
                verdict = MISSED if self.late[item] else MET
                lane = self.ops.resources.index(slots[item][-1].machine) if slots else len(self.ops.resources) - 1
                mark = Bar(lane, at, at, self.names[item], "due", verdict, _DUE_AT, _DUE_AT, item, verdict)
                marks.append(mark._replace(when=self.clock.deadline(due)))
        shown = marks[:: 1 + len(marks) // _MOST_DUE_MARKS]
        return sorted(shown, key=lambda mark: mark.fill == MISSED)  # a missed one is drawn on top


def late_cap(work: Bar) -> Bar:
    """Above the bar; or at its end if it is a stripe, where a line above could belong to either of two."""
    if (work.top, work.bottom) == (-HALF_BAR, HALF_BAR):
        return work._replace(mark="late", fill=LATE, top=work.top - _CAP, bottom=work.top)
    return work._replace(mark="late", fill=LATE, start=work.end - _END_CAP * (work.end - work.start))


def divider(work: Bar) -> Bar:
    return Bar(work.resource, work.start, work.start, "", "divider")


def label(work: Bar, text: str) -> Bar:
    return Bar(work.resource, work.start, work.end, text, "label", top=work.top, bottom=work.bottom)
