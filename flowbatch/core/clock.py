"""Turns numbers from the plan's start into words and wall-clock times. It knows no time zone, so none can move them."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal, Self

from pydantic import NaiveDatetime

from flowbatch.core.problem import Frozen

Unit = Literal["seconds", "minutes", "hours", "days"]
# How a figure reads: a length of time, a point in time, or a plain number.
Sort = Literal["text", "number", "span", "moment", "deadline"]

SECONDS: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
SYMBOLS: dict[Unit, str] = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}

HOURS_A_DAY = SECONDS["days"] // SECONDS["hours"]
_MINUTE = SECONDS["minutes"]
_HOUR = SECONDS["hours"]
_DAY = SECONDS["days"]
_SECONDS_MATTER = 10 * _MINUTE  # in a shorter time; or in less than an hour, for a shop that counts in seconds
_TENTHS_MATTER = 10  # seconds


def number(value: float, decimals: int = 3) -> str:
    """With thousands separators, and without trailing zeros."""
    if 0 < abs(value) < 10**-decimals:
        return f"{value:.2g}"
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def counted(count: float, noun: str) -> str:
    """A count with its noun, as in "1 lot" and "3 batches"."""
    return f"{number(count)} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def _nearest(seconds: float, step: int) -> int:
    """Halves go up, as people round them, and a float's last digits do not tip the balance."""
    return int((round(seconds, 6) + step / 2) // step) * step


def _spoken(seconds: float, step: int) -> str:
    """A time above zero. One that is shorter than `step` keeps its seconds, so it never reads as 0."""
    if seconds < _TENTHS_MATTER:
        return f"{number(seconds, 1)} s"
    hours, rest = divmod(_nearest(seconds, step if seconds >= step else 1), _HOUR)
    minutes, rest = divmod(rest, _MINUTE)
    said = (f"{hours:,} h " if hours else "") + (f"{minutes} min " if minutes else "") + (f"{rest} s" if rest else "")
    return said.rstrip()


class Clock(Frozen):
    """Words are rounded as a person would say them. A time is rounded like the largest that it stands `among`."""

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

    def _seconds(self, time: float, among: float) -> float:
        return max(abs(time), abs(among)) * SECONDS[self.unit]

    def _step(self, time: float, among: float) -> int:
        """The seconds to round to."""
        short = _HOUR if self.unit == "seconds" else _SECONDS_MATTER
        return 1 if self._seconds(time, among) < short else _MINUTE

    def rounded(self, time: float) -> float:
        """To the minute, or to the second if it is short."""
        seconds = time * SECONDS[self.unit]
        return time if seconds < _TENTHS_MATTER else _nearest(seconds, self._step(time, 0)) / SECONDS[self.unit]

    def rounded_up(self, times: Sequence[float]) -> list[float]:
        """So that none reads as earlier than it is, when they are shown as one column."""
        largest = max(times, default=0)
        largest = self._up(largest, largest)  # which can make the rounding coarser
        return [self._up(time, largest) for time in times]

    def _up(self, time: float, among: float) -> float:
        in_days = self.unit == "days" and self.start is None and self._seconds(time, among) >= _DAY
        step = _DAY // 10 if in_days else self._step(time, among)
        return math.ceil(round(time * SECONDS[self.unit], 6) / step) * step / SECONDS[self.unit]

    def span(self, time: float, among: float = 0) -> str:
        """A length of time, as in "3 h 10 min"."""
        if not time:
            return f"0 {self.symbol}"
        if self.unit == "days" and self._seconds(time, among) >= _DAY:
            days = number(abs(time), 1)
            said = "1 day" if days == "1" else f"{days} days"
        else:
            said = _spoken(abs(time) * SECONDS[self.unit], self._step(time, among))
        return "-" + said if time < 0 else said

    def moment(self, time: float, among: float = 0) -> str:
        """A point in time, as in "Tue 2 Mar 14:20"; without a start, the time since the plan began."""
        if self.start is None:
            return self.span(time, among)
        step = self._step(time, among)
        at = self.at(time + step / 2 / SECONDS[self.unit])  # the format cuts off the rest, which rounds it
        if at is None:
            return self.span(time, among)
        year = f" {at.year}" if at.year != self.start.year else ""
        return at.strftime(f"%a {at.day} %b{year} %H:%M" + (":%S" if step == 1 and at.second else ""))

    def deadline(self, time: float, among: float = 0) -> str:
        """A due time. Midnight is the end of the day that the planner wrote, not the start of the next."""
        said = self.moment(time, among)
        if not said.endswith(" 00:00"):
            return said
        day = _DAY / SECONDS[self.unit]
        return f"end of {self.moment(time - day, among=day).removesuffix(' 00:00')}"

    def when(self, time: float) -> str:
        """To follow a verb: "finishes Tue 2 Mar 14:20", or "finishes after 3 h 10 min"."""
        if self.at(time) is not None:
            return self.moment(time)
        if time < 0:
            return f"{self.span(-time)} before the start"
        return f"after {self.span(time)}" if time else "at the start"

    def show(self, value: float | str | None, sort: Sort, among: float = 0) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        ways = {"span": self.span, "moment": self.moment, "deadline": self.deadline}
        return ways[sort](value, among) if sort in ways else number(value)

    def column(self, values: Sequence[float | str | None], sort: Sort) -> list[str]:
        """All in one style."""
        largest = max((abs(value) for value in values if value and not isinstance(value, str)), default=0)
        return [self.show(value, sort, largest) for value in values]


class Notice(str):
    """Text made of words and lengths of time. The times are plain numbers until a clock gives them a unit."""

    _pieces: tuple[str | float, ...]

    def __new__(cls, *pieces: str | float) -> Self:
        notice = super().__new__(cls, "".join(piece if isinstance(piece, str) else number(piece) for piece in pieces))
        notice._pieces = pieces
        return notice

    def worded(self, clock: Clock) -> str:
        return "".join(clock.show(piece, "span") for piece in self._pieces)
