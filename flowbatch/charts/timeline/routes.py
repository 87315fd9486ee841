"""What the chart adds where items choose among machines: the stages' headings, each item's way, and an overview."""

import numpy as np

from flowbatch.charts.timeline.drawing import Bar, Trail
from flowbatch.charts.timeline.overview import MOST_BLOCKS
from flowbatch.charts.timeline.palette import PLAIN
from flowbatch.charts.timeline.sketch import LONGEST_TEXT, Sketch, label, late_cap
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Routing
from flowbatch.core.text import one_line
from flowbatch.core.ticks import Ints

_WHAT = "Work, with the pauses in between"


def headings(routing: Routing, ops: Operations) -> dict[int, str]:
    """None if each stage is one machine."""
    found = {}
    seen = set[str]()
    for stage, machines in routing.stages if len(routing.stages) < len(ops.resources) else ():
        if own := [machine for machine in machines if machine not in seen]:
            found[ops.resources.index(own[0])] = one_line(stage, LONGEST_TEXT)
        seen.update(machines)
    return found


def trails(ops: Operations, rows: Ints) -> list[Trail]:
    rows = rows[ops.kind[rows] == Kind.PROCESS]
    rows = rows[np.lexsort((ops.start[rows], ops.item[rows]))]
    same = np.diff(ops.item[rows]) == 0
    one = rows[:-1][same]
    other = rows[1:][same]
    columns = (ops.item[one], ops.resource[one], ops.end[one], ops.resource[other], ops.start[other])
    return list(map(Trail, *(column.tolist() for column in columns)))


def overview(sketch: Sketch) -> tuple[list[Bar], str]:
    """One block for each run of a group's items on a machine; or if those are too many, for a stretch of time."""
    ops = sketch.ops
    noun = sketch.declared.chart.group
    groups = sketch.plan.routing.groups if sketch.plan.routing else ()
    rows = np.concatenate([ops.rows(resource, Kind.PROCESS) for resource in ops.resources])
    finishing = ops.end[rows] == ops.ticks.of(sketch.plan.finish)[ops.item[rows]]
    runs = np.unique(groups, return_inverse=True)[1][ops.item[rows]]
    new_lane = np.diff(ops.resource[rows]) != 0
    apart = ops.start[rows[1:]] - ops.end[rows[:-1]] > ops.length(rows[1:])
    mixed = ((np.diff(runs) != 0) | new_lane | apart).sum() >= MOST_BLOCKS
    if mixed:
        stretch = ops.start[rows] // (1 + int(ops.end.max()) * len(ops.resources) // MOST_BLOCKS)
        runs = np.where(finishing, runs, -1 - stretch)
        apart = apart & finishing[1:]
    firsts = np.flatnonzero(np.append(True, (np.diff(runs) != 0) | new_lane | apart))
    lates = np.logical_or.reduceat(np.array([by is not None for by in sketch.late])[ops.item[rows]], firsts)
    ends = np.maximum.reduceat(ops.end[rows], firsts).tolist()
    bars = list[Bar]()
    for (resource, item, start), end, late, last in zip(
        sketch.columns(rows[firsts], "resource", "item", "start"), ends, lates, finishing[firsts], strict=True
    ):
        own = last or not mixed
        name = one_line(groups[item], LONGEST_TEXT) if own else f"Several {noun}s"
        fill = sketch.palette.fill(sketch.items[item], 0) if own else PLAIN
        bars.append(bar := sketch.bar(resource, start, end, name, fill, _WHAT, pick=item))
        bars += [late_cap(bar)._replace(what="Late", when="")] if late and last else []
        bars += [label(bar, name)] if last else []
    return bars, f"This plan is too large to draw in full, so a bar may be several {sketch.declared.schema.noun}s."
