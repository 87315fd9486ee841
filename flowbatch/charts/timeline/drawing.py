"""The rows that the Gantt chart draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from flowbatch.charts.timeline.folding import Spans
from flowbatch.core.clock import Clock

# "late" is the cap on a late order's work, "divider" a line between two orders of one colour, "heading" a plan's name.
# "past" veils a lane up to the moment of an update, and "now" names that moment.
# A "trail" leads from an item's work to its next, and shows only while the item is picked.
Mark = Literal["bar", "late", "divider", "label", "due", "heading", "past", "now", "trail"]
HALF_BAR = 0.34  # of a bar of work, in lanes
SLIM_LANE = 0.5  # of a resource that does no work


class Bar(NamedTuple):
    """One mark. `top` and `bottom` are in lanes, from the middle of its resource's. `fill` is its legend's entry."""

    resource: int
    start: float  # in ticks
    end: float
    name: str
    mark: Mark = "bar"
    fill: str = ""
    top: float = -HALF_BAR
    bottom: float = HALF_BAR
    pick: int = -1
    what: str = ""
    when: str = ""
    details: str = ""


Rows = dict[str, Sequence[Any]]  # bars as columns, under their fields' names


class Trail(NamedTuple):
    pick: int
    origin: int  # resource
    leaves: int
    target: int
    arrives: int


@dataclass(frozen=True, eq=False)
class Drawing:
    bars: list[Bar]
    lanes: dict[int, str]  # the resources that are shown, by number
    clock: Clock
    tick: float  # in seconds
    span: tuple[int, int]
    note: str = ""  # says so if the plan is too large to draw in full
    colours: dict[str, str] = field(default_factory=dict)  # of the fills that work may have
    slim: frozenset[int] = frozenset()  # the resources that do no work, and so need less room
    closed: Spans = field(default_factory=lambda: np.empty((0, 2)))  # when the whole shop is, in ticks
    stages: dict[int, str] = field(default_factory=dict)  # the headings of groups of lanes, by their first resource
    trails: list[Trail] = field(default_factory=list)
