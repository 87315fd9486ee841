"""Tells the rows that are breaks from those that are shifts, and cuts the breaks out of the shifts."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flowbatch.core.calendar.downtime import ALL, means_all
from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import header_key
from flowbatch.files.reader.calendar.sheet import Sheet
from flowbatch.files.reader.calendar.spans import BREAK, DAY, Span
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.headers.words import words_of

EVERY_DAY = frozenset(range(len(DAYS)))
LONGEST_BREAK = 4 * SECONDS["hours"]  # a longer one is a shift, or has its start and end the wrong way round
_LIKE_A_BREAK = 2 * SECONDS["hours"]  # or shorter
_WEEK = len(DAYS) * DAY
_NOT_THE_BREAK = re.compile("no|without|before|after|until|ohne|keine|vor|nach|sans|avant|apres|senza|sin|zonder")
_WITH_A_BREAK = re.compile(r"inc\w*|inkl\w*|with|mit|avec|con|met|excl\w*|less|minus|plus")
_NOT_WORKING = re.compile(
    "non ?working( time)?|(day )?off|closed|idle|unavailable|down(time)?|maintenance|wartung|frei"
)

Interval = tuple[int, int]  # start and end, in seconds after the start of a Monday


def machine_key(resource: str) -> str:
    """Return a machine's name in a form that is the same for all its spellings, and `ALL` for every machine."""
    return ALL if not resource or means_all(resource) else header_key(resource) or resource


class Hours(NamedTuple):
    """An `Hours` is one span of work or of a break, on some days of each week, and the row that it came from."""

    row: int  # its index in the sheet
    resource: str  # as typed
    days: frozenset[int]
    span: Span

    @property
    def machine(self) -> str:
        """The `machine_key` of the resource."""
        return machine_key(self.resource)

    def intervals(self) -> list[Interval]:
        """Return the hours as an interval for each day."""
        starts = (day * DAY + self.span.start for day in sorted(self.days))
        return [(start, start + self.span.length) for start in starts]


class Week:
    """A `Week` holds some hours as sorted intervals that do not touch, over enough weeks to cover any one span."""

    def __init__(self, hours: Iterable[Hours]) -> None:
        once = {interval for each in hours for interval in each.intervals()}
        self.starts: list[int] = []
        self.ends: list[int] = []
        for start, end in sorted((start + by, end + by) for start, end in once for by in (-_WEEK, 0, _WEEK)):
            if self.ends and start <= self.ends[-1]:
                self.ends[-1] = max(self.ends[-1], end)
            else:
                self.starts.append(start)
                self.ends.append(end)

    def outside(self, interval: Interval) -> list[Interval]:
        """Return the parts of an interval that these hours do not cover."""
        start, end = interval
        parts = []
        at = bisect_right(self.ends, start)
        while at < len(self.starts) and self.starts[at] < end:
            if self.starts[at] > start:
                parts.append((start, self.starts[at]))
            start = self.ends[at]
            at += 1
        return [*parts, (start, end)] if start < end else parts

    def covers(self, hours: Hours) -> bool:
        """Return whether these hours hold all of the given ones."""
        return not any(map(self.outside, hours.intervals()))

    def meets(self, hours: Hours) -> bool:
        """Return whether these hours hold any of the given ones."""
        return any(self.outside(interval) != [interval] for interval in hours.intervals())


def without(shift: Hours, breaks: Week) -> list[Hours]:
    """Return what is left of a shift outside the breaks. Days that are left the same span stay together."""
    if not breaks.meets(shift):
        return [shift]
    days_by_span = defaultdict[Span, set[int]](set)
    for interval in shift.intervals():
        for start, end in breaks.outside(interval):
            days_by_span[Span(start % DAY, end % DAY or DAY)].add(start // DAY % len(DAYS))
    return [shift._replace(days=frozenset(days), span=span) for span, days in days_by_span.items()]


def is_called_break(sheet: Sheet, index: int, labels: Sequence[Column], spans: Sequence[Span]) -> bool:
    """Return whether a row's `labels`, such as its name or type, call it a break.

    A label that speaks of a break within a shift, without its time, is recorded as a fault.
    """
    for column in labels:
        text = words_of(column.texts[index])
        words = text.split()
        if _NOT_WORKING.fullmatch(text):
            return True
        if not any(map(BREAK.fullmatch, words)) or any(map(_NOT_THE_BREAK.fullmatch, words)):
            continue
        is_short = all(span.length <= _LIKE_A_BREAK for span in spans)
        is_only_that = all(BREAK.fullmatch(word) for word in words)
        may_be_break = all(span.length <= LONGEST_BREAK for span in spans)
        if (is_only_that and may_be_break) or (is_short and not any(map(_WITH_A_BREAK.fullmatch, words))):
            return True
        fix = 'Give a break a row of its own that says only "Break", or the columns "break start" and "break end".'
        sheet.refuse(index, column, f"This speaks of a break, but the row looks like a shift. {fix}")
    return False


def refuse_unnamed_breaks(sheet: Sheet, shifts: Sequence[Hours], labels: Sequence[Column]) -> None:
    """Record a fault for each short, labelled row within longer ones. It adds no hours, so may well be a break."""
    short = [shift for shift in shifts if shift.span.length <= _LIKE_A_BREAK]
    longer = _by_machine(shift for shift in shifts if shift.span.length > _LIKE_A_BREAK)
    weeks = {machine: Week(hours) for machine, hours in longer.items()}
    for shift in short:
        label = next((column for column in labels if column.texts[shift.row]), None)
        week = weeks.get(shift.machine)
        if label and week and week.covers(shift):
            sheet.refuse(shift.row, label, 'This row lies within another shift. Type "Break" here, or remove it.')


def _by_machine(hours: Iterable[Hours]) -> dict[str, list[Hours]]:
    by_machine = defaultdict[str, list[Hours]](list)
    for each in hours:
        by_machine[each.machine].append(each)
    return dict(by_machine)


def without_break_rows(sheet: Sheet, shifts: Sequence[Hours], breaks: Sequence[Hours]) -> list[Hours]:
    """Return the shifts less the breaks that have rows of their own. A break for all machines holds for each one."""
    if not breaks:
        return list(shifts)
    shifts_of = _by_machine(shifts)
    breaks_of = _by_machine(breaks)
    # Other named rows may be for the same machine, under another name or that of its stage.
    may_share = shifts_of.keys() == {ALL}
    for machine, own in breaks_of.items():
        if machine in shifts_of or (machine == ALL and shifts):
            continue
        if may_share:
            shifts_of[machine] = [shift._replace(resource=own[0].resource) for shift in shifts_of[ALL]]
        else:
            sheet.refuse(own[0].row, None, "This break is for a machine without shifts of its own. Add those.")
    left = []
    for machine, own in shifts_of.items():
        applying = breaks_of.get(ALL, []) + (breaks_of.get(machine, []) if machine != ALL else [])
        week = Week(_on_calendar_days(sheet, applying, own))
        left += [part for shift in own for part in without(shift, week)]
    return left


def _on_calendar_days(sheet: Sheet, breaks: Sequence[Hours], shifts: Sequence[Hours]) -> list[Hours]:
    """Return the breaks with the days on which they fall.

    A break at 02:00 in a night shift from Monday may be typed with Monday or with Tuesday. The reading is taken by
    which all breaks at that time lie in a shift, and the row is refused unless there is just one.
    """
    by_span = defaultdict[Span, list[Hours]](list)
    for each in breaks:
        by_span[each.span].append(each)
    days_by_shift = defaultdict[Span, set[int]](set)
    for shift in shifts:
        days_by_shift[shift.span] |= shift.days
    placed = []
    for span, alike in by_span.items():
        typed = frozenset[int]().union(*(each.days for each in alike))
        nights = set[int]()  # the days on which a shift begins that has this break on the next day
        same_day = set[int]()
        for worked, days in days_by_shift.items():
            if span.start + DAY < worked.start + worked.length:
                nights |= days
            elif worked.start <= span.start < worked.start + worked.length:
                same_day |= days
        readings = set()
        if not nights or typed == EVERY_DAY or typed <= next_days(nights) | same_day:
            readings.add(typed)
        if nights and typed != EVERY_DAY and typed <= nights | same_day:
            readings.add(next_days(typed & nights) | (typed & same_day))
        if len(readings) == 1:
            placed.append(alike[0]._replace(days=readings.pop()))
        else:
            fix = 'Put it in the night shift\'s row, in the columns "break start" and "break end".'
            sheet.refuse(alike[0].row, None, f"It is not clear in which nights this break lies. {fix}")
    return placed


def next_days(days: Iterable[int]) -> frozenset[int]:
    """Return the weekday after each of these."""
    return frozenset((day + 1) % len(DAYS) for day in days)
