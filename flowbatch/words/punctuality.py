"""Whether a plan wins on its goal at the cost of the due dates, and the words for that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flowbatch.core.clock import Clock, counted
from flowbatch.core.studies.analysis import lateness

_MUCH_LATER = 1.25  # times a rival's lateness in all. Less would be worth no word on a plan that wins otherwise.


class Late(NamedTuple):
    items: int
    in_all: float  # their delays added up, without weights

    @classmethod
    def of(cls, finish: Sequence[float], due: Sequence[float | None]) -> "Late":
        delays = list(filter(None, lateness(finish, due)))
        return cls(len(delays), sum(delays))


class Baseline(NamedTuple):
    name: str
    value: float
    late: Late


@dataclass(frozen=True)
class Loss:
    """Of a plan's punctuality, against a rival's."""

    own: Late
    rival: Baseline
    noun: str
    clock: Clock
    delays_are_the_goal: bool  # the headline then has them already, and with their weights

    @property
    def more_items(self) -> bool:
        return self.own.items > self.rival.late.items

    @property
    def much_later(self) -> bool:
        own = self.own.in_all
        theirs = self.rival.late.in_all
        rounded = self.clock.rounded
        return not self.delays_are_the_goal and 0 < _MUCH_LATER * theirs < own and rounded(theirs) < rounded(own)

    def __bool__(self) -> bool:
        return self.more_items or self.much_later

    def graver(self) -> tuple[str, str]:
        """The plan's figure and the rival's, for the measure that has grown more."""
        own = self.own
        theirs = self.rival.late
        later = self.much_later and own.in_all / theirs.in_all > own.items / theirs.items
        return self._delays() if later or not self.more_items else self._items()

    def sentence(self) -> str:
        own, theirs = self._items() if self.more_items else self._delays()
        if self.more_items and self.much_later:
            longer, shorter = self._delays()
            own = f"{own} and {longer}"
            theirs = f"{self._counted(self.rival.late)} and {shorter}"
        return f"This plan has {own}, against {theirs} with {self.rival.name}."

    def _counted(self, late: Late) -> str:
        return counted(late.items, f"late {self.noun}")

    def _items(self) -> tuple[str, str]:
        return self._counted(self.own), f"{self.rival.late.items:,}"

    def _delays(self) -> tuple[str, str]:
        return f"{self.clock.span(self.own.in_all)} of lateness in all", self.clock.span(self.rival.late.in_all)
