"""A plan as the rows that the Gantt chart draws."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from flowbatch.charts.style import WORK, machine_name
from flowbatch.core.analysis import critical_path
from flowbatch.core.clock import SECONDS, Clock, counted
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item, due_of, grade_of
from flowbatch.core.ticks import Ints
from flowbatch.registry import DECLARED

MOST_BARS = 1_500
_MOST_BLOCKS = 4_000
_WINDOW_BARS = 180
_NAMES: dict[int, str] = {
    Kind.PROCESS: "Work",
    Kind.SETUP: "Setup or clean-up",
    Kind.REMOVAL: "Setup or clean-up",
    Kind.CHANGEOVER: "Grade change",
    Kind.WAIT: "Ladle waiting",
    Kind.BLOCKED: "Blocked",
}
_ACTS: dict[int, str] = {Kind.SETUP: "Setup", Kind.REMOVAL: "Clean-up"}
_HALF_HEIGHT = {"Work": 0.32, "Downtime": 0.42, "Blocked": 0.1}


class Bar(NamedTuple):
    """One mark. `top` and `bottom` are in lanes, from the middle of its resource's.

    A label shows its `name` where that fits, and else `what`: the position in the plan.
    """

    resource: int
    start: int
    end: int
    name: str
    mark: str = "bar"
    fill: str = ""
    top: float = 0
    bottom: float = 0
    pick: int = -1
    what: str = ""
    when: str = ""
    details: str = ""


@dataclass(frozen=True, eq=False)
class Drawing:
    bars: list[Bar]
    lanes: dict[int, str]  # the resources that are shown, by number
    clock: Clock
    tick: float  # in seconds
    span: tuple[int, int]
    note: str = ""  # says so if the plan is too large to draw in full


def windows(plan: Plan) -> list[tuple[int, int]]:
    """Stretches of a large plan, in ticks, that are each small enough to draw in full."""
    starts = np.sort(plan.operations.start)
    size = max(_WINDOW_BARS, 8 * len(plan.operations.resources))
    edges = np.unique(np.append(starts[::size], plan.operations.end.max())).tolist()
    return list(zip(edges, edges[1:] or edges, strict=False))


def draw(
    plan: Plan,
    items: Sequence[Item],
    clock: Clock,
    window: tuple[int, int] | None = None,
    colours: Mapping[str, int] | None = None,
) -> Drawing:
    """`colours` numbers the items by name, where another plan has settled their colours."""
    ops, sketch = plan.operations, _Sketch(plan, items, clock, colours or {})
    first, last = window or (0, int(ops.end.max()))
    rows = np.flatnonzero((ops.start <= last) & (ops.end >= first))[: _MOST_BLOCKS if window else None]
    detailed = window is not None or len(rows) <= MOST_BARS
    bars, note = (sketch.detail(rows), "") if detailed else sketch.overview()
    bars += sketch.downtime() + sketch.due_marks(rows, detailed)
    # Of many buffer places, only those in use get a lane; an overview shows no waits at all.
    shown = (
        range(len(ops.resources))
        if detailed and len(ops.resources) <= 6
        else sorted({0, *(bar.resource for bar in bars)})
    )
    lanes = {number: machine_name(ops.resources[number], plan.model) for number in shown}
    return Drawing(bars, lanes, clock, SECONDS[clock.unit] / ops.ticks.per_unit, (first, last), note)


class _Sketch:
    def __init__(self, plan: Plan, items: Sequence[Item], clock: Clock, colours: Mapping[str, int]) -> None:
        self.plan, self.ops, self.items, self.clock, self.colours = plan, plan.operations, items, clock, colours
        self.declared = DECLARED[plan.model]
        self.noun, self.part_noun = self.declared.schema.noun, self.declared.chart.part
        self.position = np.argsort(plan.decisions.sequence)
        self.critical = critical_path(self.ops)
        self.moment = cache(lambda ticks: clock.moment(self.ops.ticks.time(ticks)))

    def _columns(self, rows: Ints, *names: str) -> Iterator[tuple[int, ...]]:
        return zip(*(getattr(self.ops, name)[rows].tolist() for name in names), strict=True)

    def _bar(
        self, resource: int, start: int, end: int, name: str, kind: str, tint: int = 0, pick: int = -1, what: str = ""
    ) -> Bar:
        when = f"{self.moment(start)} to {self.moment(end)} ({self.clock.span(self.ops.ticks.time(end - start))})"
        half, fill = _HALF_HEIGHT.get(kind, 0.18), str(tint % len(WORK)) if kind == "Work" else kind
        return Bar(resource, start, end, name, "bar", fill, -half, half, pick, what, when)

    def _details(self, index: int) -> str:
        item, due = self.items[index], due_of(self.items[index])
        said = [f"grade {grade_of(item)}"] if grade_of(item) else []
        said += [] if due is None else [f"due {self.clock.deadline(due)}"]
        return "; ".join(said + [f"{header}: {text[:80]}" for header, text in item.extras[:8] if text])

    def detail(self, rows: Ints) -> list[Bar]:
        plan, details = self.plan, cache(self._details)
        bars, labels = list[Bar](), list[Bar]()
        together: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
        for resource, kind, item, part, start, end in self._columns(
            rows, "resource", "kind", "item", "part", "start", "end"
        ):
            name, what = self.ops.items[item], _ACTS.get(kind, _NAMES[kind])
            units = plan.decisions.sizes[item][part - 1] if self.declared.chart.piece else 0
            what += f", {self.part_noun} {part}" if part else ""
            what += f" of {counted(units, self.declared.chart.piece)}" if units else ""
            tint = part - 1 if plan.by_batch else self.colours.get(name, int(self.position[item]))
            bars.append(
                self._bar(resource, start, end, name, _NAMES[kind], tint, item, what)._replace(details=details(item))
            )
            if kind == Kind.PROCESS:
                together[resource, start, end].append(len(bars) - 1)
                label = Bar(resource, start, end, name, "label", what=f"#{self.position[item] + 1}")
                label = label._replace(name=f"{units:,}", what="") if units and plan.by_batch else label
                _label(labels, label, -1 if plan.by_batch else (end - start) / 2)
        for group in together.values():  # an oven's jobs are in at the same time, so they share its lane in stripes
            for stripe, at in enumerate(group):
                top, height = bars[at].top, (bars[at].bottom - bars[at].top) / len(group)
                bars[at] = bars[at]._replace(top=top + stripe * height, bottom=top + (stripe + 1) * height)
        return bars + labels + self._underlines(np.intersect1d(rows, self.critical), 0)

    def overview(self) -> tuple[list[Bar], str]:
        """One block for each lot, order or batch on each machine; or for several, if they are very many."""
        ops, by_batch = self.ops, self.plan.by_batch
        rows = np.flatnonzero(ops.kind == Kind.PROCESS)
        number = ops.part[rows] - 1 if by_batch else self.position[ops.item[rows]]
        count, noun = int(number.max()) + 1, self.part_noun if by_batch else self.noun
        each = -(-count * len(np.unique(ops.resource[rows])) // _MOST_BLOCKS)
        # Bars narrower than a few pixels would blur into grey, so neighbours share a colour.
        band = (
            1
            if count <= 100 * each
            else next(size for size in (10, 20, 50, 100, 200, 500) if count <= 15 * each * size)
        )
        firsts = np.flatnonzero(np.diff(ops.resource[rows] * count + number // each, prepend=-1))
        spans = (
            np.minimum.reduceat(ops.start[rows], firsts).tolist(),
            np.maximum.reduceat(ops.end[rows], firsts).tolist(),
        )
        bars, labels, length = list[Bar](), list[Bar](), int(ops.end.max())
        for (resource, item), block, start, end in zip(
            self._columns(rows[firsts], "resource", "item"), (number[firsts] // each).tolist(), *spans, strict=True
        ):
            name = f"{noun} {block * each + 1:,}" + (f" to {min(count, (block + 1) * each):,}" if each > 1 else "")
            name = name if by_batch or each > 1 else ops.items[item]
            bars.append(
                self._bar(
                    resource,
                    start,
                    end,
                    name,
                    "Work",
                    block // band,
                    pick=item,
                    what="Work, with the pauses in between",
                )
            )
            first = block // band * band * each
            covers = name if band == 1 else f"{first + 1:,}-{min(count, first + band * each):,}"
            _label(labels, Bar(resource, start, end, covers, "label"), np.inf)
        note = (
            "This plan is too large to draw in full, so each bar is "
            f"{'one ' + noun if each == 1 else counted(each, noun)}"
        )
        note += f", and the colour changes every {counted(band * each, noun)}." if band > 1 else "."
        return bars + labels + self._underlines(self.critical, length // 1_000), note

    def _underlines(self, rows: Ints, gap: int) -> list[Bar]:
        """The critical path, with pieces joined where no more than `gap` lies between them."""
        rows = rows[np.lexsort((self.ops.start[rows], self.ops.resource[rows]))]
        resource, start, end = self.ops.resource[rows], self.ops.start[rows], self.ops.end[rows]
        opens = np.append(True, (np.diff(resource) != 0) | (start[1:] - end[:-1] > gap))[: len(rows)]
        pieces = zip(resource[opens].tolist(), start[opens].tolist(), end[np.roll(opens, -1)].tolist(), strict=True)
        what = "Any delay here delays the whole plan"
        return [
            self._bar(*piece, "Critical path", "Critical path", what=what)._replace(top=0.36, bottom=0.44)
            for piece in pieces
        ]

    def downtime(self) -> list[Bar]:
        stops = [
            (stop.resource, self.ops.ticks.of(stop[1:]).tolist())
            for stop in self.plan.downtime
            if stop.start < self.plan.makespan
        ]
        return [
            self._bar(self.ops.resources.index(name), start, end, "Downtime", "Downtime", what="Stopped")
            for name, (start, end) in stops
        ]

    def due_marks(self, rows: Ints, detailed: bool) -> list[Bar]:
        """An overview marks only the missed ones."""
        marks, lane = [], len(self.ops.resources) - 1
        for item in np.unique(self.ops.item[rows]).tolist():
            due = due_of(self.items[item])
            if due is not None and (detailed or self.plan.finish[item] > due):
                at, verdict = (
                    round(due * self.ops.ticks.per_unit),
                    "Due, missed" if self.plan.finish[item] > due else "Due, met",
                )
                marks.append(
                    Bar(
                        lane,
                        at,
                        at,
                        self.ops.items[item],
                        "due",
                        verdict,
                        -0.45,
                        -0.45,
                        item,
                        verdict,
                        self.clock.deadline(due),
                    )
                )
        return sorted(marks[:: 1 + len(marks) // 1_000], key=lambda mark: mark.fill)  # a missed one is drawn on top


def _label(labels: list[Bar], new: Bar, pause: float) -> None:
    """An oven's jobs share a label. So do a lot's heats, unless they are more than `pause` apart."""
    last = labels[-1] if labels and labels[-1].resource == new.resource else None
    if last and (last.start, last.end) == (new.start, new.end):
        labels[-1] = last._replace(name=f"{last.name}, {new.name}", what=f"{last.what} {new.what}")
    elif last and last.name == new.name and new.start - last.end <= pause:
        labels[-1] = last._replace(end=new.end)
    else:
        labels.append(new)
