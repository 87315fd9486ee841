"""A table once it is understood: one row for each record, and a value for each cell. No guess is left in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.core.refusal import Question, Refusal
from flowbatch.files.inputs import Meant, Table
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header, missing_columns
from flowbatch.files.reader.values.notation import Value, as_written, written

_DAMAGED = "The stored table is damaged: its columns do not fit its rows. Ask for a fresh copy."


@dataclass(eq=False)
class Column:
    heading: Heading
    texts: list[str]
    values: dict[str, Value] = field(default_factory=dict)  # by text; a text column has none, nor has a bad cell

    def set_aside(self) -> None:
        """Let it ride along."""
        self.heading = replace(self.heading, field="", seconds=None)
        self.values = {}


@dataclass
class Grid:
    header: Header
    rows: list[int]  # as the spreadsheet numbers them
    columns: list[Column]
    notices: tuple[str, ...] = ()
    skipped: Sequence[tuple[int, tuple[str, ...]]] = ()  # rows that the planner can take back
    date_order: str | None = None  # as the cells have shown it
    doubts: tuple[Question, ...] = ()

    def resolved(self, table: Table) -> Table:
        """`table`, from which this was read, in a form that `stored_grid` gives back whatever the reader has learnt."""
        headings = [column.heading for column in self.columns]
        cells = []
        for column in self.columns:
            notation = {text: written(value) for text, value in column.values.items()}
            cells.append([notation.get(text, text) for text in column.texts])
        return table.but(
            rows=(tuple(heading.label for heading in headings), *zip(*cells, strict=True)),
            meant=tuple(
                Meant(field=h.field, machine=h.stem if h.field == COMPONENT else h.machine, seconds=h.seconds)
                for h in headings
            ),
            notices=self.notices,
            sheets=(),
            hidden=(),
            numbers=(),
            reading="careful",
        )


def stored_grid(schema: Schema, table: Table) -> Grid:
    labels, *body = table.rows
    fields = [meant.field for meant in table.meant if meant.field]
    sound = (
        all(len(row) == len(table.meant) for row in table.rows)
        and all(name in schema and (name == COMPONENT or fields.count(name) == 1) for name in fields)
        and all(spec.name in fields for spec in schema.fields if spec.meaning == "name")
    )
    if not sound:
        raise Refusal(_DAMAGED)
    columns = []
    for index, (label, meant) in enumerate(zip(labels, table.meant, strict=True)):
        heading = Heading(
            index, label, meant.field, meant.machine or label, seconds=meant.seconds, machine=meant.machine
        )
        column = Column(heading, [row[index] for row in body])
        if meant.field and not schema[meant.field].is_text:
            column.values = {text: value for text in set(column.texts) if (value := as_written(text)) is not None}
        columns.append(column)
    header = Header(0, tuple(column.heading for column in columns), (), ())
    if missing_columns(schema, header.headings):
        raise Refusal(_DAMAGED)
    return Grid(header, list(range(2, len(body) + 2)), columns, table.notices)
