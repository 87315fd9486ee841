"""Turns numbers from the plan's start into words and wall-clock times. It knows no time zone, so none can move them."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Literal, Self

from pydantic import NaiveDatetime

from flowbatch.core.problem import Frozen

Unit = Literal["seconds", "minutes", "hours", "days"]
# How a figure reads: a length of time, a point in time, or a plain number.
Sort = Literal["text", "number", "span", "moment", "deadline"]

SECONDS: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
SYMBOLS: dict[Unit, str] = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}


def number(value: float, decimals: int = 3) -> str:
    """With thousands separators, and without trailing zeros."""
    if 0 < abs(value) < 10**-decimals:
        return f"{value:.2g}"
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: float, noun: str) -> str:
    """A count with its noun, as in "1 lot" and "3 batches"."""
    return f"{number(count)} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


class Clock(Frozen):
    unit: Unit = "minutes"
    start: NaiveDatetime | None = None

    @property
    def symbol(self) -> str:
        return SYMBOLS[self.unit]

    def at(self, time: float) -> datetime | None:
        """The wall-clock time, or None without a start or outside the calendar."""
        if self.start is None:
            return None
        try:
            return self.start + timedelta(seconds=round(time * SECONDS[self.unit], 3))
        except OverflowError:
            return None

    def since_start(self, moment: datetime) -> float:
        if self.start is None:
            raise ValueError("The clock has no start.")
        return (moment - self.start).total_seconds() / SECONDS[self.unit]

    def span(self, time: float) -> str:
        """A length of time, as in "3 h 10 min"."""
        if self.unit != "minutes" or abs(time) < 120:
            return counted(time, "day") if self.unit == "days" else f"{number(time)} {self.symbol}"
        hours, minutes = divmod(round(abs(time), 3), 60)
        return ("-" if time < 0 else "") + f"{hours:,.0f} h" + (f" {number(minutes)} min" if minutes else "")

    def moment(self, time: float) -> str:
        """A point in time, as in "Tue 2 Mar 14:20"; without a start, the time since the plan began."""
        at = self.at(time)
        if at is None or self.start is None:
            return self.span(time)
        year = f" {at.year}" if at.year != self.start.year else ""
        return f"{at:%a} {at.day} {at:%b}{year} {at:%H:%M}" + (f":{at:%S}" if at.second else "")

    def deadline(self, time: float) -> str:
        """A due time. Midnight is the end of the day that the planner wrote, not the start of the next."""
        day = self.moment(time - 86400 / SECONDS[self.unit])
        return f"end of {day.removesuffix(' 00:00')}" if day.endswith(" 00:00") else self.moment(time)

    def when(self, time: float) -> str:
        """To follow a verb: "finishes Tue 2 Mar 14:20", or "finishes after 3 h 10 min"."""
        if self.at(time) is not None:
            return self.moment(time)
        if time < 0:
            return f"{self.span(-time)} before the start"
        return f"after {self.span(time)}" if time else "at the start"

    def show(self, value: float | str | None, sort: Sort) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        ways: dict[str, Callable[[float], str]] = {"span": self.span, "moment": self.moment, "deadline": self.deadline}
        return ways.get(sort, number)(value)


class Notice(str):
    """Text made of words and lengths of time. The times are plain numbers until a clock gives them a unit."""

    _pieces: tuple[str | float, ...]

    def __new__(cls, *pieces: str | float) -> Self:
        notice = super().__new__(cls, "".join(piece if isinstance(piece, str) else number(piece) for piece in pieces))
        notice._pieces = pieces
        return notice

    def worded(self, clock: Clock) -> str:
        return "".join(clock.show(piece, "span") for piece in self._pieces)
