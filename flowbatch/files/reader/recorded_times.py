"""Reads a table of recorded times: what ran on which machine, from when until when."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flowbatch.core.clock import SECONDS, Clock, counted
from flowbatch.core.interface.columns import NAMES
from flowbatch.core.interface.schema import Field, Schema, header_key
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.records import read_records, structure_of
from flowbatch.files.reader.values.dates import time_of_day
from flowbatch.files.reader.values.numbers import tidy

_NO = "( ?(no|nr|number|nummer|id|name|code))?"
_ACTUAL = "((actual|act|real|ist) ?)?"
_MOMENT = "( ?(date ?time|date|time|at|datum|zeit|zeitpunkt|reel|actual))?"
RECORDED_TIMES = Schema(
    "",
    "recorded time",
    "routings",
    (
        Field("order", "text", "the order", required=True, guesses=(f"(cast|sequence){_NO}", *NAMES, "name")),
        Field(
            "machine",
            "text",
            "the machine that it ran on",
            "resource equipment",
            required=True,
            guesses=(
                f"(machine|maschine|resource|ressource|anlage|aggregat|macchina|maquina){_NO}",
                f"(work ?(cent(er|re)|station)|wc|station|unit|arbeitsplatz|poste( de travail)?){_NO}",
            ),
        ),
        Field(
            "start",
            "from",
            "when it began",
            "from start_time actual_start",
            required=True,
            signed=True,
            guesses=(f"{_ACTUAL}(start|started|begin|began|beginn|von|debut|inizio|inicio){_MOMENT}",),
        ),
        Field(
            "end",
            "until",
            "when it ended, or blank while it runs",
            # A column that is mostly blank cannot be guessed by its cells, so it has many sure spellings.
            "to until end_time actual_end actual_finish finish finished ended stop ende ist_ende bis fin fine",
            signed=True,
            guesses=(f"{_ACTUAL}(end|ended|finish|finished|stop|completed|ende|bis|fin|fine){_MOMENT}",),
        ),
        Field("part", "text", "the heat or batch", "heat batch", guesses=(f"(heat|batch|charge|schmelze){_NO}",)),
        Field(
            "step",
            "text",
            "the step of its route",
            "op",
            guesses=(f"(step|op|oper|operation|vorgang|arbeitsgang|avo){_NO}",),
        ),
        Field(
            "quantity",
            "count",
            "the pieces made",
            "qty",
            guesses=(
                r"(good|made|done|completed|confirmed|produced)( (qty|quantity|pieces))?|yield|gutmenge|istmenge"
                r"|(qty|quantity) (good|made|done|completed|confirmed|produced)",
                "menge|pieces|pcs|quantite|quantita|cantidad",
            ),
        ),
        Field("kind", "text", "work or setup", "activity"),
    ),
)
_KINDS = {
    "process": "process work run running production processing bearbeiten produktion",
    "setup": "setup rüsten ruesten",
    "removal": "removal cleanup",
    "changeover": "changeover gradechange",
    "scrapped": "scrapped writtenoff",
    "": "wait waiting blocked",  # no work, as in our own export of operations
}
_KIND_OF = {"": "process"} | {word: kind for kind, words in _KINDS.items() for word in words.split()}
_STILL_RUNNING = {"", "running", "open", "now", "null", "na", "läuft", "offen"}  # as keys, so that a dash is blank
_ZERO = re.compile(r"0+([.,]0+)?")
_TIME_AFTER_A_DATE = re.compile(r"[ T]+\d{1,2}:\d\d.*")


class Entry(NamedTuple):
    """An `Entry` is one row of recorded times, with names as typed and times from the plan's start."""

    row: int  # as the spreadsheet numbers it
    order: str
    machine: str
    start: float
    end: float | None
    part: str
    step: str
    quantity: int | None
    kind: str


@dataclass(frozen=True)
class Entries:
    """An `Entries` holds a table of recorded times as read, and what the planner should know about the reading."""

    rows: list[Entry]
    header: Header
    notices: tuple[str, ...]


def read_entries(table: Table, clock: Clock, options: Options) -> Entries:
    """Read the table, or raise a `Refusal` with its faults and questions. Work from before the start is left out."""
    structure = structure_of(RECORDED_TIMES, table, options)
    header = structure.header
    if header.faults:
        raise Refusal(*header.faults)
    if header.index_of("end") is None:
        fix = 'The column "end" is missing (when it ended). Add it, or map one of your columns to it.'
        raise Refusal(Fault(fix, header.row + 1))
    plain = _PlainRows(header, structure.wide.rows, is_dated=clock.start is not None)
    found = read_records(RECORDED_TIMES, table.but(rows=tuple(plain)), clock, options)
    labels = {heading.field: heading.label for heading in header.headings}
    day = SECONDS["days"] / SECONDS[clock.unit]
    entries = []
    faults = []
    earlier = 0
    for row, record in zip(found.rows, found.records, strict=True):
        blanks = {"end": None, "part": "", "step": "", "quantity": 0 if row in plain.none_made else None, "kind": ""}
        entry = Entry._make({"row": row, **blanks, **record}[name] for name in Entry._fields)
        end = entry.end
        if end is not None and end < entry.start and row in plain.undated_ends:
            end += day  # it ran through midnight
        kind = _KIND_OF.get(header_key(entry.kind))
        if kind is None:
            fix = 'Type "work", "setup", "clean-up", "changeover" or "written off", or map the column to nothing.'
            faults.append(Fault(fix, row, labels["kind"], entry.kind))
        elif end is not None and end < entry.start:
            faults.append(Fault("It ends before it starts. Correct one of the two.", row, labels["end"]))
        elif end is not None and entry.start < 0 and end <= 0:
            earlier += 1
        elif kind:
            entries.append(entry._replace(start=max(0, entry.start), end=end, kind=kind))
    if faults:
        raise Refusal(*faults)
    if not entries:  # which would have all the work planned again, and is more likely the wrong file
        raise Refusal("The file lists no work since the plan's start. Export it again, or update without it.")
    notices = list(found.notices)
    if earlier:
        notices.append(f"Left out: {counted(earlier, 'row')} from before the plan's start.")
    return Entries(entries, header, tuple(notices))


class _PlainRows:
    """A `_PlainRows` yields a table's rows with the habits of shop-floor systems rewritten as the reader knows them.

    An end may be a word for "not yet", or a time of day on the day of the start, and a quantity may be 0. Once the
    rows have been yielded, `undated_ends` and `none_made` hold the numbers of those with the last two.
    """

    def __init__(self, header: Header, rows: list[tuple[str, ...]], is_dated: bool) -> None:
        self._header = header
        self._rows = rows
        self._is_dated = is_dated
        self._fields = {heading.field: heading for heading in header.headings}
        self.undated_ends = set[int]()
        self.none_made = set[int]()

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        yield from self._rows[: self._header.end]
        for number, row in enumerate(self._rows[self._header.end :], self._header.end + 1):
            cells = dict(enumerate(row))
            self._rewrite_end(number, cells)
            quantity = self._fields.get("quantity")
            if quantity and _ZERO.fullmatch(cells.get(quantity.index, "")):
                cells[quantity.index] = ""
                self.none_made.add(number)
            yield tuple(cells.values())

    def _rewrite_end(self, number: int, cells: dict[int, str]) -> None:
        start = self._fields["start"]
        end = self._fields["end"]
        own = [index for index in (end.index, end.partner) if index in cells and index != start.partner]
        if any(header_key(cells[index]) in _STILL_RUNNING for index in own):
            cells.update({index: "" for index in own if index is not None})
        elif end.partner is not None and end.partner == start.partner:
            self.undated_ends.add(number)
        elif own == [end.index] and self._is_dated and _is_time_of_day(cells[end.index]):
            texts = (cells.get(index, "") for index in (start.index, start.partner) if index is not None)
            day = next((text for text in texts if not _is_time_of_day(text)), "")
            if day:
                cells[end.index] = f"{_TIME_AFTER_A_DATE.sub('', day)} {cells[end.index]}"
                self.undated_ends.add(number)


def _is_time_of_day(text: str) -> bool:
    return ":" in text and time_of_day(tidy(text)) is not None
