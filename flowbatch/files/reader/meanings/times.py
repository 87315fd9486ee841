"""Converts each time to what the model takes: the time for one piece, or where it counts none, for the whole order."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flowbatch.core.clock import SECONDS
from flowbatch.core.interface.schema import COMPONENT, header_key
from flowbatch.core.refusal import Fault, Question
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.bases import Basis, Per, names_a_basis
from flowbatch.files.reader.meanings.columns import BASE_QUANTITY, BATCH_SIZE, CAVITIES, count_field, is_work_time
from flowbatch.files.reader.meanings.shares import efficiencies
from flowbatch.files.reader.meanings.source import Figures, Source
from flowbatch.files.reader.meanings.work_left import Work
from flowbatch.files.reader.values.notation import Seconds, Value, written

ALL_TIMES = "times"  # stands for a header in an answer that is about every column of times that does not say

_ANSWERS: dict[str, Per] = {"per-piece": "piece", "per-order": "order", "per-batch": "batch"}
_A_CYCLE = re.compile(r"\b(cycle|ciclo|c t)\b|(zyklus|takt)zeit")
_FOR_A_PIECE = re.compile(r"\b(piece time|te|unitaire|unitario)\b|stue?ckzeit|^unit time")
_ON_A_LINE = re.compile(r"\bunit ?time")  # elsewhere "Drive unit time" is the time for a drive unit
_OFTEN_FOR_ALL = re.compile(r"total|gesamt|dura|dauer|duree")  # even where a planner has mapped it
_A_PACE = re.compile(r"\b(hours?|hrs?|h|min(ute)?s?|sec(ond)?s?|per|pcs|rate|speed|output)\b")
_OF_A_BASIS = re.compile(r"uom|unit|basis|format|einheit|^per$")
_OF_A_PRICE = re.compile(r"price|cost|preis|prix|prezzo|precio")
_DECIMALS = 12  # that are kept of a time such as a seventh of an hour


class _Sizes(NamedTuple):
    """A `_Sizes` holds a column that says how many pieces one time may be for."""

    heading: Heading
    pieces: Figures
    in_whole_batches: bool  # a last batch that is not full takes as long as the others


class TimeColumn:
    """A `TimeColumn` converts one of the grid's columns of work times."""

    is_renamed = True  # once an answer has changed its times

    def __init__(self, source: Source, work: Work, column: Column) -> None:
        self.source = source
        self.context = source.context
        self.work = work
        self.column = column
        self.rows = source.grid.rows  # where the file has each cell
        self.typed = column.heading  # under which it has them
        if source.wide.operations:
            origins = [source.origin(order, column) for order in source.grid.rows]
            self.rows = [row for row, _ in origins]
            self.typed = next((heading for _, heading in origins if heading is not column.heading), column.heading)
        self.machine = column.heading.stem if column.heading.field == COMPONENT else column.heading.machine
        self.unit = column.heading.seconds or SECONDS[self.context.clock.unit]  # of its plain numbers
        self.sizes = self._find_sizes()

    def _find_sizes(self) -> _Sizes | None:
        for qualifier in (BASE_QUANTITY, CAVITIES, BATCH_SIZE):
            for heading in self.source.figure_columns(qualifier, self.machine):
                figures = self.source.figures(heading, counts=True, strict=qualifier is not BATCH_SIZE)
                pieces = {row: figure for row, figure in figures.items() if figure > 0}
                return _Sizes(heading, pieces, in_whole_batches=qualifier is not BASE_QUANTITY)
        return None

    def convert(self) -> None:
        """Rewrite the column's cells, with a notice, or ask what they are for."""
        basis = self.settled_basis()
        if not basis.per:
            self._ask()
            return
        efficiency, shares = efficiencies(self.source, self.machine)
        if self.stands_as_typed(basis) and not shares:
            return
        values: list[Value | None] = []
        for index, row in enumerate(self.rows):
            value = self.column.values.get(self.column.texts[index])
            if isinstance(value, Seconds):
                value = Seconds(value.amount * self.factor(index, basis) / shares.get(row, 1))
            elif isinstance(value, int | Fraction) and value:
                time = 1 / Fraction(value) if basis.per == "rate" else value
                value = time * self.factor(index, basis) / shares.get(row, 1)
            values.append(value)
        if not self._rewrite(values):
            return
        if efficiency and shares:
            self.source.applied.add(efficiency.label)
            self.context.remarks.notice(f'The work times are divided by "{efficiency.label}".')
        self._note(basis)
        if self._answer() and self.source.count_column and self.typed is self.column.heading and self.is_renamed:
            # Under its old header, an update would take the next export's column for a piece's time without asking.
            self.column.heading = replace(self.typed, label=f"{self.typed.label} for one piece")

    def stands_as_typed(self, basis: Basis) -> bool:
        """Return whether times with this basis are what the model takes, so that no row needs a look."""
        takes_piece_times = self.source.count_column and not self.source.wide.operations
        return bool(takes_piece_times or self.source.quantity is None) and basis == Basis("piece")

    def settled_basis(self) -> Basis:
        """Return what the times are for, as the planner has answered or else as the file says."""
        answer = self._answer()
        return Basis(answer) if answer else self.header_basis()

    def _answer(self) -> Per:
        """Return what the planner has said of this column, or else of all those whose headers leave it open."""
        answers = {header_key(label): form for label, form in self.context.options.read.items()}
        answer = _ANSWERS.get(answers.get(header_key(self.typed.label), ""), "")
        if not answer and not self.header_basis().per:
            answer = _ANSWERS.get(answers.get(ALL_TIMES, ""), "")
        return "" if answer == "batch" and self.sizes is None else answer

    def header_basis(self) -> Basis:
        """Return what the times are for, where the file allows only one reading."""
        said = self.typed.parsed.basis
        sizes = self.sizes
        if said.per == "lot":
            return Basis("batch" if sizes else "order")
        if said.per == "batch":
            return said if sizes else Basis()
        if said.per and said != Basis("piece"):
            return said
        words = self.typed.parsed.words
        is_cycle = not said.per and bool(_A_CYCLE.search(words))
        is_for_a_piece = bool(said.per) or is_cycle or self.is_for_a_piece(words)
        if sizes and not sizes.in_whole_batches:  # a base quantity is there to say what the times are for
            contradicts = is_for_a_piece and any(pieces != 1 for pieces in sizes.pieces.values())
            return Basis() if contradicts else Basis("batch")
        if sizes and is_cycle and not sizes.heading.parsed.is_headed(BATCH_SIZE):
            return Basis("batch")
        is_one_of_each = self.source.quantity is None or all(self.work.ordered.get(row, 1) == 1 for row in self.rows)
        return Basis("piece") if is_for_a_piece or is_one_of_each else Basis()

    def is_for_a_piece(self, words: str) -> bool:
        """Return whether the header's words, our own name for the column or a mapping to it mean one piece's time."""
        schema = self.context.schema
        field = count_field(schema)
        if _FOR_A_PIECE.search(words):
            return True
        if field is None:
            return False
        is_mapped = self.source.mapped_to(self.typed) and not _OFTEN_FOR_ALL.search(words)
        is_ours = self.typed.parsed.field or is_mapped
        return bool(field.by_mass or is_ours or _ON_A_LINE.search(words))

    def whole_work(self, row: int, basis: Basis) -> Fraction:
        """Return how many times its cell's time all the pieces of a row take."""
        pieces = self.work.pieces.get(row, Fraction(1))
        if basis.per == "order":
            return pieces / (self.work.ordered.get(row) or 1)
        if basis.per == "batch" and self.sizes:
            batches = pieces / self.sizes.pieces.get(row, 1)
            return Fraction(math.ceil(batches)) if self.sizes.in_whole_batches else batches
        return pieces / basis.pieces

    def factor(self, index: int, basis: Basis) -> Fraction:
        """Return what the time at this index of the grid is multiplied by."""
        whole = self.whole_work(self.rows[index], basis)
        counts = self.source.count_column
        if counts is None:
            return whole
        if basis.per == "order":  # the model's count, which is in heats where the file has tonnes
            count = counts.values.get(counts.texts[index])
            return whole / count if isinstance(count, int | Fraction) and count else whole
        operations = self.source.operations(self.source.grid.rows[index])
        return whole / (max(self.work.pieces.get(row, 0) for row in operations) or 1)

    def _rewrite(self, values: list[Value | None]) -> bool:
        """Give the column these values, and texts to match, and return whether any differs from what it had."""
        column = self.column
        if values == [column.values.get(text) for text in column.texts]:
            return False
        column.values = {}
        for index, value in enumerate(values):
            if value is not None:
                stored = self._storable(value)
                column.texts[index] = written(stored)
                column.values[column.texts[index]] = stored
        return True

    def _storable(self, value: Value) -> Value:
        """Return a time in a form with few decimals: in seconds if that is exact, as for a third of a minute."""
        if isinstance(value, Seconds):
            return Seconds(round(value.amount, _DECIMALS))
        if not isinstance(value, Fraction) or value == round(value, _DECIMALS):
            return value
        seconds = value * self.unit
        return Seconds(seconds) if seconds == round(seconds, _DECIMALS) else round(value, _DECIMALS)

    def _note(self, basis: Basis) -> None:
        """Say how the column was read, and mark the columns that went into it."""
        source = self.source
        what = ""
        if basis.per == "batch" and self.sizes:
            source.applied.add(self.sizes.heading.label)
            what = f'the time for as many pieces as "{self.sizes.heading.label}" says'
        elif basis.per == "order":
            what = "the time for the whole quantity"
        elif basis.per == "rate":
            what = "a rate"
        elif basis.pieces > 1:
            what = f"the time for {basis.pieces:,} pieces"
        if what:
            self.context.remarks.notice(f'"{self.typed.label}" is read as {what}.')
        if source.count_column is None and source.quantity:
            source.applied.add(source.quantity.label)
            self.context.remarks.notice(f'The times are for all the pieces of "{source.quantity.label}" to be made.')

    def _ask(self) -> None:
        """Ask what the times are for, and show what the first order for which it matters would take each way."""
        examples = []
        for index, row in enumerate(self.rows):
            value = self.column.values.get(self.column.texts[index])
            seconds = value.amount if isinstance(value, Seconds) else None
            if isinstance(value, int | Fraction):
                seconds = Fraction(value * self.unit)
            if seconds:
                examples.append((self.work.ordered.get(row, 1) == 1, index, seconds))
        if not examples:
            return
        _, index, seconds = min(examples)
        row = self.rows[index]
        clock = self.context.clock
        ways = {"per-piece": "one piece", "per-order": "the whole order"}
        if self.sizes:
            ways["per-batch"] = f'as many as "{self.sizes.heading.label}" says'
        choices = {}
        for form, words in ways.items():
            takes = seconds * self.whole_work(row, Basis(_ANSWERS[form])) / SECONDS[clock.unit]
            choices[form] = f"{words}, so that it takes {clock.span(float(takes))}"
        text = (
            f'What are the times in "{self.typed.label}" for? Row {row} has {self.column.texts[index]}, '
            f"and a quantity of {float(self.work.pieces.get(row, 1)):,.10g}."
        )
        self.context.remarks.ask(Question(text, "read", choices, ALL_TIMES))


def _require_no_unknown_times(source: Source) -> None:
    """Refuse a line's machine that has no unit time, if an unused column such as "Saw pcs/shift" could give that."""
    schema = source.context.schema
    on_line = [column.heading for column in source.grid.columns if column.heading.machine and column.heading.field]
    timed = {heading.machine for heading in on_line if is_work_time(schema[heading.field])}
    for machine in dict.fromkeys(heading.machine for heading in on_line if heading.machine not in timed):
        for heading in source.unmapped():
            words = heading.parsed.words
            if (
                f" {words_of(machine)} " in f" {words} "
                and _A_PACE.search(words)
                and source.figures(heading, strict=False)
            ):
                fix = (
                    f'"{machine}" has no time for a piece. If "{heading.label}" gives it, map that, or head it as in '
                    f'"{machine} rate (pcs/h)". If not, map it to nothing.'
                )
                source.context.remarks.refuse([Fault(fix, source.header.row + 1)])


def ask_about_bases_in_cells(source: Source) -> None:
    """Ask whether a column may be ignored that says row by row what the times are for, as in "pcs/h" or "per 100"."""
    for heading in source.unmapped():
        words = heading.parsed.words
        if not _OF_A_BASIS.search(words) or _OF_A_PRICE.search(words):
            continue
        example = min(filter(names_a_basis, source.texts(heading)), default=None)
        if example:
            text = (
                f'"{heading.label}" has "{example}". If that is what a time is for, say so in the header of the times, '
                'as in "Rate (pcs/h)" or "Time (min/100 pcs)", and remove this column.'
            )
            source.context.doubt(heading, text, {"unused": "it makes no difference"}, "", firm=True)


def convert_times(source: Source, work: Work) -> None:
    """Convert all the grid's work times, whose values have been read, by what each is for and by its efficiency."""
    schema = source.context.schema
    _require_no_unknown_times(source)
    ask_about_bases_in_cells(source)
    for column in source.grid.columns:
        if column.heading.field and is_work_time(schema[column.heading.field]):
            TimeColumn(source, work, column).convert()
