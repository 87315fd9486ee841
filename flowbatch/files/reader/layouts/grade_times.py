"""Times that the orders lack, taken from a table by grade."""

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header, find_header
from flowbatch.files.reader.values.units import seconds_of

GRADE = "grade"
_MOST_NAMED = 8


def could_help(schema: Schema, header: Header) -> bool:
    """Not where the columns name the machines, since a form could not ask for their times."""
    graded = COMPONENT not in schema and any(heading.field == GRADE for heading in header.headings)
    return graded and bool(header.missing) and all(schema[name].meaning == "time" for name in header.missing)


def question(text: str, schema: Schema) -> Question:
    columns = ", ".join([GRADE, *(field.name for field in schema.fields if field.required and field.meaning == "time")])
    return Question(text, "grade_times", {"FILE": f"a table with the columns {columns}"})


def times_in(schema: Schema, table: Table | None) -> tuple[list[Heading], dict[str, tuple[str, ...]]]:
    """The table's columns of times, and its rows by grade."""
    rows = [tuple(map(str.strip, row)) for row in table.rows] if table and GRADE in schema else []
    if not any(map(any, rows)):
        return [], {}
    header = find_header(schema, rows, {})
    grade = next((heading.index for heading in header.headings if heading.field == GRADE), None)
    if grade is None:
        raise Refusal('The table of times by grade needs a column "grade".')
    by_grade = dict[str, tuple[str, ...]]()
    width = len(header.headings)
    for number, row in enumerate(rows[header.row + header.more_rows + 1 :], header.row + header.more_rows + 2):
        row = row + ("",) * (width - len(row))
        if row[grade] and by_grade.setdefault(row[grade].casefold(), row) != row:
            fix = "In the table of times by grade, this grade has other times further up. Keep one row."
            raise Refusal(Fault(fix, number, GRADE, row[grade]))
    return [h for h in header.headings if h.field and schema[h.field].meaning == "time"], by_grade


def add_grade_times(context: Context, grid: Grid) -> None:
    """The orders' own columns come first."""
    headings, by_grade = times_in(context.schema, context.options.grade_times)
    present = {column.heading.field: column for column in grid.columns}
    if not (headings := [heading for heading in headings if heading.field not in present]) or GRADE not in present:
        return
    grades = present[GRADE].texts
    fix = "The times are taken by grade, so this cannot be blank. Fill it in."
    label = present[GRADE].heading.label
    context.remarks.refuse(Fault(fix, row, label) for row, grade in zip(grid.rows, grades, strict=True) if not grade)
    if absent := [grade for grade in dict.fromkeys(grades) if grade and grade.casefold() not in by_grade]:
        text = f"There are no times for these grades yet: {', '.join(absent[:_MOST_NAMED])}."
        context.remarks.ask(question(text, context.schema))
    for heading in headings:
        texts = [by_grade[grade.casefold()][heading.index] if grade.casefold() in by_grade else "0" for grade in grades]
        added = Heading(
            -1, f"{heading.label} by grade", heading.field, heading.stem, heading.bracket, seconds_of(heading.bracket)
        )
        grid.columns.append(Column(added, texts))
    context.remarks.notice(f"Taken from the table by grade: {', '.join(heading.label for heading in headings)}.")
