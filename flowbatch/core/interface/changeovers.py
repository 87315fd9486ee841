"""The side table of extra times between grades."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import NEVER, Field, Schema
from flowbatch.core.interface.side_table import OrderBook, ResolvedTable, SideTable
from flowbatch.core.items import grade_of
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.values import Frozen, Time

_MOST_NAMED = 8

CHANGEOVERS = Schema(
    "",
    "changeover",
    "lots",
    (
        Field("from", "text", "the grade before", "from_grade", required=True, stored_as="from_grade"),
        Field("to", "text", "the grade after", "to_grade", required=True, stored_as="to_grade"),
        Field(
            "time",
            "time",
            'the extra time, or "never"',
            "changeover changeover_time",
            required=True,
            may_be_never=True,
            guesses=("hours|minutes|duration|dauer|zeit|setup( time)?",),
        ),
    ),
)


class Changeover(Frozen):
    """A `Changeover` is the extra time to go from one grade to another, or None if that is never allowed."""

    from_grade: str
    to_grade: str
    time: Time | None  # None: never


class ChangeoverTable(SideTable[Changeover, Changeover]):
    """A `ChangeoverTable` reads and describes a problem's changeovers. `machine` is named in its help text.

    `noun` is what the model calls a grade, and `grades_of` gives those that an item has.
    """

    name = "changeovers"
    row = Changeover
    square = True

    def __init__(
        self,
        machine: str,
        noun: str = "grade",
        grades_of: Callable[[Any], Iterable[str]] = lambda item: [grade_of(item)],
    ) -> None:
        self.help = (
            f'Extra {machine} time from one {noun} to the next, or "never". A square matrix can be uploaded too.'
        )
        self.noun = noun
        self.grades_of = grades_of
        fields = tuple(
            replace(field, help=field.help.replace("grade", noun), aliases=field.aliases.replace("grade", noun))
            for field in CHANGEOVERS.fields
        )
        self.schema = replace(CHANGEOVERS, fields=fields)

    def resolve(self, rows: Sequence[tuple[int, Changeover]], book: OrderBook, clock: Clock) -> ResolvedTable:
        """Spell each grade as the orders do, and refuse a change of grade that is given two different times."""
        grades = {grade for item in book.items for grade in self.grades_of(item)} - {""}
        in_any_case = {grade.casefold(): grade for grade in sorted(grades)}

        def as_in_book(grade: str) -> str:
            return grade if grade in grades else in_any_case.get(grade.casefold(), grade)

        times: dict[tuple[str, str], float | None] = {}
        faults = []
        for number, change in rows:
            pair = as_in_book(change.from_grade), as_in_book(change.to_grade)
            if times.setdefault(pair, change.time) != change.time:
                fix = f"This change of {self.noun} has another time further up. Keep one."
                faults.append(Fault(fix, number, "from", pair[0]))
        if faults:
            raise Refusal(*faults)
        changeovers = tuple(Changeover(from_grade=a, to_grade=b, time=time) for (a, b), time in times.items())
        listed = {grade for pair in times for grade in pair}
        return ResolvedTable(changeovers, _notices(grades, listed, self.noun))

    def describe(self, rows: Sequence[Changeover], clock: Clock) -> list[tuple[str, str]]:
        """Return a label and the time in words for each changeover."""
        return [
            (f"Changeover from {row.from_grade} to {row.to_grade}", NEVER if row.time is None else clock.span(row.time))
            for row in rows
        ]


def _notices(in_orders: set[str], in_table: set[str], noun: str) -> list[str]:
    """Return a notice if the table has rows, but the orders have no grades, or grades that the table lacks."""
    if not in_table:
        return []
    if not in_orders:
        return [f'The orders have no "{noun}" column, so no changeover applies.']
    absent = sorted(in_orders - in_table)
    if not absent:
        return []
    named = ", ".join(absent[:_MOST_NAMED])
    plural = noun.removesuffix("y") + "ies" if noun.endswith("y") else f"{noun}s"
    return [f"These {plural} are not in the table, so changing them costs nothing: {named}."]
