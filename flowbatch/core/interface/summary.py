"""How a model describes a plan, for the pages, the command line and the exports alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from flowbatch.core.clock import Sort


@dataclass(frozen=True)
class Figure:
    """A `Figure` is a headline number of a plan. Less is better, unless it is `neutral`."""

    label: str
    value: float
    sort: Sort
    help: str = ""
    neutral: bool = False
    counted: bool = True  # of a number: whether it is "fewer" rather than "less"


@dataclass(frozen=True)
class Column:
    """A `Column` is one column of a list, such as the list for the shop floor."""

    title: str
    sort: Sort
    values: Sequence[float | str | None]
