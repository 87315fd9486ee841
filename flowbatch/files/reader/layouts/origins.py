"""Leads from the rows of a table that was joined from orders and routings back to those that the planner typed."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.inputs import Join, Table
from flowbatch.files.reader.remarks import rows_named

_ORDERS = 0
_ROUTINGS = 1
_A_ROW = re.compile(r'\b([Rr]ow) (\d+)\b(?! of ")')  # one that names its sheet is as typed already


def in_the_orders(table: Table, rows: Iterable[int]) -> list[int]:
    """Return the numbers that these rows of a table have in its sheet of orders."""
    return [table.join.rows[row - 1][_ORDERS] if table.join else row for row in rows]


def rows_as_typed(table: Table, rows: Sequence[int], column: int = 0) -> str:
    """Name rows for a message. Those of a joined table are named in the sheet that the `column`, from 0, is from."""
    if table.join is None:
        return rows_named(rows)
    side = _ORDERS if column < table.join.first_added else _ROUTINGS
    typed = sorted({table.join.rows[row - 1][side] for row in rows})
    return f'{rows_named(typed)} of "{table.join.names[side]}"'


def made_from(table: Table, rows: Collection[int]) -> tuple[int, ...]:
    """Return the rows of a table that were made from these rows of its sheet of orders."""
    if table.join is None or not rows:
        return tuple(rows)
    return tuple(number for number, origin in enumerate(table.join.rows, 1) if origin[_ORDERS] in rows)


@contextmanager
def at_their_origins(table: Table) -> Iterator[None]:
    """Point a refusal of a joined table to the cells as typed. A routing's fault is listed once for all its orders."""
    try:
        yield
    except Refusal as refusal:
        if table.join is None:
            raise
        origins = _Origins(table.join, table.rows[0])
        faults = dict.fromkeys(map(origins.of_fault, refusal.faults))
        raise Refusal(*faults, questions=tuple(map(origins.of_question, refusal.questions))) from None


class _Origins:
    """An `_Origins` tells by a column's header which of the two sheets a message is about."""

    def __init__(self, join: Join, labels: tuple[str, ...]) -> None:
        self.join = join
        self.of_orders = labels[: join.first_added]
        self.of_routings = labels[join.first_added :]

    def of_fault(self, fault: Fault) -> Fault:
        """Return the fault with its sheet and its row there. One that is about another table stays as it is."""
        if not fault.row or fault.row > len(self.join.rows) or not fault.column:
            return fault
        side = _ORDERS if fault.column in self.of_orders else _ROUTINGS
        row = self.join.rows[fault.row - 1][side]
        return replace(fault, message=self._renumbered(fault.message, side), row=row, table=self.join.names[side])

    def of_question(self, question: Question) -> Question:
        """Return the question with the rows of the sheet whose column it names."""
        named = (f'"{label}"' in question.text or f"column {label}:" in question.text for label in self.of_routings)
        side = _ROUTINGS if any(named) else _ORDERS
        return replace(question, text=self._renumbered(question.text, side, f' of "{self.join.names[side]}"'))

    def _renumbered(self, text: str, side: int, suffix: str = "") -> str:
        def as_typed(found: re.Match[str]) -> str:
            row = int(found[2])
            return f"{found[1]} {self.join.rows[row - 1][side]}{suffix}" if 0 < row <= len(self.join.rows) else found[0]

        return _A_ROW.sub(as_typed, text)
