"""A plan as the rows that the Gantt chart draws. Times are in seconds from the plan's start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flowbatch.charts.style import WORK, machine_name
from flowbatch.core.analysis import critical_path
from flowbatch.core.clock import SECONDS, Clock, counted
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.ticks import Ints

MOST_BARS = 1_500
_MOST_BLOCKS = 4_000
_WINDOW_BARS = 250
_NAMES = {
    Kind.PROCESS: "Work",
    Kind.SETUP: "Setup or clean-up",
    Kind.REMOVAL: "Setup or clean-up",
    Kind.CHANGEOVER: "Grade change",
    Kind.WAIT: "Ladle waiting",
    Kind.BLOCKED: "Blocked",
}
_HALF_HEIGHT = {"Work": 0.32, "Downtime": 0.42, "Blocked": 0.1}
_NOUNS = {"steel": ("lot", "heat"), "unit": ("order", "batch"), "assembly": ("job", "batch")}
_NO_MARK = {"mark": "bar", "pick": -1, "name": "", "what": "", "details": ""}


@dataclass(frozen=True, eq=False)
class Drawing:
    frame: pd.DataFrame
    lanes: list[str]
    clock: Clock
    span: tuple[float, float]
    note: str = ""  # says so if the plan is too large to draw in full


def windows(plan: Plan) -> list[tuple[int, int]]:
    """Stretches of a large plan, in ticks, that are each small enough to draw in full."""
    starts = np.sort(plan.operations.start)
    size = max(_WINDOW_BARS, 8 * len(plan.operations.resources))
    edges = np.unique(np.append(starts[::size], plan.operations.end.max())).tolist()
    return list(zip(edges, edges[1:] or edges, strict=False))


def draw(
    plan: Plan,
    items: Sequence[Any],
    clock: Clock,
    window: tuple[int, int] | None = None,
    colours: Mapping[str, int] | None = None,
) -> Drawing:
    """`colours` numbers the items by name, where another plan has settled their colours."""
    ops, sketch = plan.operations, _Sketch(plan, items, clock, colours or {})
    first, last = window or (0, int(ops.end.max()))
    rows = np.flatnonzero((ops.start <= last) & (ops.end >= first))[: _MOST_BLOCKS if window else None]
    detailed = window is not None or len(rows) <= MOST_BARS
    parts, note = (sketch.detail(rows), "") if detailed else sketch.overview()
    # Of many buffer places, only those in use get a lane; an overview shows no waits at all.
    used = np.unique(ops.resource[rows][(ops.kind[rows] == Kind.PROCESS) | detailed])
    lanes = np.arange(len(ops.resources)) if detailed and len(ops.resources) <= 6 else used
    parts += [sketch.downtime(), sketch.due_marks(rows, detailed)]
    frame = pd.concat([part for part in parts if len(part)], ignore_index=True).fillna(_NO_MARK)
    lane = np.searchsorted(lanes, frame.pop("resource"))
    frame["top"], frame["bottom"] = lane + frame["top"], lane + frame["bottom"]
    to_seconds = SECONDS[clock.unit] / ops.ticks.per_unit
    frame["start"], frame["end"] = frame["start"] * to_seconds, frame["end"] * to_seconds
    names = [machine_name(ops.resources[number], plan.model) for number in lanes]
    return Drawing(frame, names, clock, (first * to_seconds, last * to_seconds), note)


class _Sketch:
    """Builds the rows, in ticks, with `top` and `bottom` measured from the middle of the lane."""

    def __init__(self, plan: Plan, items: Sequence[Any], clock: Clock, colours: Mapping[str, int]) -> None:
        self.plan, self.ops, self.items, self.clock = plan, plan.operations, items, clock
        self.noun, self.part_noun = _NOUNS[plan.model]
        self.position = np.argsort(plan.decisions.sequence)
        tints = np.array([colours.get(item.name, at) for item, at in zip(items, self.position.tolist(), strict=True)])
        self.tint = self.ops.part - 1 if plan.by_batch else tints[self.ops.item]
        self.critical = np.zeros(len(self.ops), dtype=bool)
        self.critical[critical_path(self.ops)] = True

    def _rows(self, rows: Ints) -> pd.DataFrame:
        ops = self.ops
        columns = {"resource": ops.resource, "pick": ops.item, "part": ops.part, "start": ops.start, "end": ops.end}
        return pd.DataFrame(
            {name: column[rows] for name, column in (columns | {"kind": ops.kind, "tint": self.tint}).items()}
        )

    def _finished(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Adds the colours, heights and tooltips."""
        names, time = frame.pop("kind").map(_NAMES), self.ops.ticks.time
        half = names.map(_HALF_HEIGHT).fillna(0.18)
        times = zip(frame["start"].tolist(), frame["end"].tolist(), strict=True)
        when = [
            f"{self.clock.moment(time(a))} to {self.clock.moment(time(b))} ({self.clock.span(time(b - a))})"
            for a, b in times
        ]
        fill = names.where(names != "Work", (frame.pop("tint") % len(WORK)).astype(str))
        return frame.drop(columns="part").assign(fill=fill, top=-half, bottom=half, when=when)

    def _details(self, index: int) -> str:
        item, due = self.items[index], getattr(self.items[index], "due", None)
        said = [f"grade {item.grade}"] if getattr(item, "grade", "") else []
        said += [] if due is None else [f"due {self.clock.moment(due)}"]
        return "; ".join(said + [f"{header}: {text[:80]}" for header, text in item.extras[:8] if text])

    def _what(self, kind: int, item: int, part: int) -> str:
        name = {Kind.SETUP: "Setup", Kind.REMOVAL: "Clean-up"}.get(Kind(kind), _NAMES[Kind(kind)])
        units = f" of {counted(self.plan.decisions.sizes[item][part - 1], 'unit')}" if self.plan.model == "unit" else ""
        return name + (f", {self.part_noun} {part}{units}" if part else "")

    def detail(self, rows: Ints) -> list[pd.DataFrame]:
        frame = self._rows(rows)
        picks, work = frame["pick"].tolist(), frame["kind"] == Kind.PROCESS
        details = {pick: self._details(pick) for pick in set(picks)}
        frame["name"], frame["details"] = [self.ops.items[pick] for pick in picks], [details[pick] for pick in picks]
        frame["what"] = list(map(self._what, frame["kind"].tolist(), picks, frame["part"].tolist()))
        one_order = self.plan.by_batch and self.plan.model == "unit"
        works = frame[work].sort_values(["resource", "start"])
        # A lot's heats share one label, unless a long pause would leave it hanging in the air.
        paused = (works["start"] - works["end"].shift() > (works["end"] - works["start"]) / 2).cumsum()
        labels = works.assign(run=paused).groupby(["resource", "run", "part" if one_order else "pick"], as_index=False)
        labels = labels.agg(start=("start", "min"), end=("end", "max"), name=("name", "first"))
        if one_order:
            labels["name"] = [f"{self.plan.decisions.sizes[0][part - 1]:,}" for part in labels["part"]]
        labels = labels.groupby(["resource", "start", "end"], as_index=False).agg(name=("name", ", ".join))
        bars = self._finished(frame)
        # The jobs of an oven's batch are in together, so they share its lane in stripes.
        together = bars[work].groupby(["resource", "start", "end"])
        stripe = 2 * _HALF_HEIGHT["Work"] / together["pick"].transform("size")
        bars.loc[work, "top"] += together.cumcount() * stripe
        bars.loc[work, "bottom"] = bars.loc[work, "top"] + stripe
        return [bars, labels.assign(mark="label", top=0.0, bottom=0.0), self._underlines(rows, 0)]

    def overview(self) -> tuple[list[pd.DataFrame], str]:
        """One block for each lot, order or batch on each machine; or for several, if they are very many."""
        ops, by_batch = self.ops, self.plan.by_batch
        rows = np.flatnonzero(ops.kind == Kind.PROCESS)
        number = ops.part[rows] - 1 if by_batch else self.position[ops.item[rows]]
        each = -(-(int(number.max()) + 1) * len(np.unique(ops.resource[rows])) // _MOST_BLOCKS)
        frame = self._rows(rows).assign(block=number // each, first=number + 1, last=number + 1)
        rules = dict.fromkeys(("start", "first"), "min") | dict.fromkeys(("end", "last"), "max")
        frame = frame.groupby(["resource", "block"], as_index=False).agg(
            rules | dict.fromkeys(("pick", "part", "kind"), "first")
        )
        noun = self.part_noun if by_batch else self.noun
        pairs = zip(frame.pop("first"), frame.pop("last"), frame["pick"], strict=True)
        frame["name"] = [
            f"{noun} {a:,} to {b:,}" if a < b else f"{noun} {a:,}" if by_batch else ops.items[pick]
            for a, b, pick in pairs
        ]
        frame["tint"], frame["what"] = frame.pop("block"), "Work, with the pauses in between"
        wide = frame[(frame["end"] - frame["start"]) * 300 > ops.end.max()]
        labels = wide[["resource", "start", "end", "name"]].assign(mark="label", top=0.0, bottom=0.0)
        note = f"This plan is too large to draw in full, so each bar is {counted(each, 'whole ' + noun)}."
        return [self._finished(frame), labels, self._underlines(np.arange(len(ops)), int(ops.end.max()) // 1_000)], note

    def _underlines(self, rows: Ints, gap: int) -> pd.DataFrame:
        """The critical path, with pieces joined where no more than `gap` lies between them."""
        frame = self._rows(rows[self.critical[rows]]).sort_values(["resource", "start"])
        piece = ((frame["start"] - frame["end"].shift() > gap) | (frame["resource"].diff() != 0)).cumsum()
        frame = frame.groupby(piece).agg({"resource": "first", "start": "min", "end": "max"})
        said = {"name": "Critical path", "what": "Any delay here delays the whole plan", "when": ""}
        return frame.assign(fill="Critical path", top=0.36, bottom=0.44, **said)

    def downtime(self) -> pd.DataFrame:
        stops, half = [stop for stop in self.plan.downtime if stop.start < self.plan.makespan], _HALF_HEIGHT["Downtime"]
        frame = pd.DataFrame({"resource": [self.ops.resources.index(stop.resource) for stop in stops]})
        frame["start"], frame["end"] = (self.ops.ticks.of([stop[side] for stop in stops]) for side in (1, 2))
        frame["when"] = [f"{self.clock.moment(stop.start)} to {self.clock.moment(stop.end)}" for stop in stops]
        return frame.assign(fill="Downtime", name="Downtime", top=-half, bottom=half)

    def due_marks(self, rows: Ints, detailed: bool) -> pd.DataFrame:
        """An overview marks only the missed ones."""
        dated = [
            (i, due)
            for i in np.unique(self.ops.item[rows]).tolist()
            if (due := getattr(self.items[i], "due", None)) is not None
        ]
        dated = [(i, due) for i, due in dated if detailed or self.plan.finish[i] > due][:1_000]
        frame = pd.DataFrame({"pick": [i for i, _ in dated], "name": [self.ops.items[i] for i, _ in dated]})
        frame["start"] = frame["end"] = self.ops.ticks.of([due for _, due in dated])
        frame["fill"] = frame["what"] = ["Due, missed" if self.plan.finish[i] > due else "Due, met" for i, due in dated]
        frame["when"] = [self.clock.moment(due) for _, due in dated]
        return frame.assign(resource=len(self.ops.resources) - 1, mark="due", top=-0.45, bottom=-0.45)
