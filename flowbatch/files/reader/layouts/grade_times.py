"""Takes the times that the orders lack from a separate table, which has a row for each grade."""

from typing import NamedTuple

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.header_rows import find_header_row
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header, match_columns
from flowbatch.files.reader.values.units import seconds_of

GRADE = "grade"
USUAL_STAGES = ("EAF", "LF", "VD", "Caster")
_MOST_NAMED = 8  # grades, in a question


class GradeTimes(NamedTuple):
    """A `GradeTimes` holds the headings of a table's columns of times, and its rows by case-folded grade."""

    headings: list[Heading]
    rows: dict[str, tuple[str, ...]]


def could_help(schema: Schema, header: Header) -> bool:
    """Return whether the orders have grades and lack nothing but times, which a table by grade could give."""
    if header.index_of(GRADE) is None or (COMPONENT in schema and header.missing != (COMPONENT,)):
        return False
    return bool(header.missing) and all(schema[name].meaning == "time" for name in header.missing)


def needed_times(schema: Schema) -> list[str]:
    """Return the headers of the times that a table by grade needs. Any stages are the usual ones."""
    if COMPONENT in schema:
        return [f"{stage}_time" for stage in USUAL_STAGES]
    return [field.name for field in schema.fields if field.required and field.meaning == "time"]


def question(text: str, schema: Schema) -> Question:
    """Return a question, opening with `text`, that asks for a table of times by grade."""
    columns = ", ".join([GRADE, *needed_times(schema)])
    return Question(text, "grade_times", {"FILE": f"a table with the columns {columns}"})


def read_grade_times(schema: Schema, table: Table | None) -> GradeTimes:
    """Read a table of times by grade. The result is empty without a table, or where the schema has no grades."""
    if table is None or GRADE not in schema:
        return GradeTimes([], {})
    rows = [tuple(map(str.strip, row)) for row in table.rows]
    if not any(map(any, rows)):
        return GradeTimes([], {})
    found = find_header_row(schema, rows, {}, guessing=True)
    header = match_columns(schema, found, rows, {}, guessing=True)
    grade_index = header.index_of(GRADE)
    if grade_index is None:
        raise Refusal('The table of times by grade needs a column "grade".')
    by_grade: dict[str, tuple[str, ...]] = {}
    width = len(header.headings)
    for number, row in enumerate(rows[header.end :], header.end + 1):
        row = row + ("",) * (width - len(row))
        grade = row[grade_index]
        if grade and by_grade.setdefault(grade.casefold(), row) != row:
            fix = "In the table of times by grade, this grade has other times further up. Keep one row."
            raise Refusal(Fault(fix, number, GRADE, grade))
    timed = [heading for heading in header.headings if heading.field and schema[heading.field].meaning == "time"]
    return GradeTimes(timed, by_grade)


def add_grade_times(context: Context, grid: Grid, times: GradeTimes) -> None:
    """Add a column to the grid for each of the `times` that the orders do not have themselves."""
    present = {column.heading.field: column for column in grid.columns}
    foreign = context.schema.foreign_to(context.schema.layout({*present, *(each.field for each in times.headings)}))
    headings = [heading for heading in times.headings if heading.field not in {*present, *foreign}]
    if not headings or GRADE not in present:
        return
    remarks = context.remarks
    grades = present[GRADE].texts
    fix = "The times are taken by grade, so this cannot be blank. Fill it in."
    label = present[GRADE].heading.label
    remarks.refuse(Fault(fix, row, label) for row, grade in zip(grid.rows, grades, strict=True) if not grade)
    unknown = [grade for grade in dict.fromkeys(grades) if grade and grade.casefold() not in times.rows]
    if unknown:
        named = (f"{grade} (row {grid.rows[grades.index(grade)]})" for grade in unknown[:_MOST_NAMED])
        text = f"There are no times for these grades yet: {', '.join(named)}."
        remarks.ask(question(text, context.schema))
    rows = [times.rows.get(grade.casefold()) for grade in grades]
    for heading in headings:
        added = Heading(
            -1,
            f"{heading.label} by grade",
            heading.field,
            heading.stem,
            heading.bracket,
            seconds_of(heading.bracket),
            parsed=heading.parsed,
        )
        grid.columns.append(Column(added, [row[heading.index] if row else "0" for row in rows]))
    has_own_times = any(name and context.schema[name].meaning == "time" for name in present)
    has_unused_columns = any(any(row[len(headings) + 1 :]) for row in times.rows.values())
    if has_own_times or has_unused_columns:
        remarks.notice(f"Taken from the table by grade: {', '.join(heading.label for heading in headings)}.")
