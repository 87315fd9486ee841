"""Shows a file's first rows under the columns that they were taken for, and the forms that correct those."""

from itertools import groupby, islice

import pandas as pd
import streamlit as st

from flowbatch.core.interface.schema import COMPONENT, Field, Schema
from flowbatch.core.text import capitalised
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts import grade_times
from flowbatch.files.reader.layouts.long_form import Rows

_ROWS_SHOWN = 3
_ROWS_LOOKED_AT = 30  # below the header, as some may be dashed rules
_MOST_GRADES = 500


def _body(header: Header, rows: Rows) -> Rows:
    """Return the rows below the header, without dashed rules, each as wide as the header."""
    width = len(header.headings)
    below = (row for row in rows[header.row + header.more_rows + 1 :] if not is_rule(row))
    return [(*row, *[""] * width)[:width] for row in below]


def _taken_as(schema: Schema, heading: Heading, header: Header) -> str:
    """Return the title of the field that a column was read as, or of the one whose date or time it completes."""
    titles = {field.name: field.title for field in schema.on_line(machines_of(schema, header.headings))}
    if heading.field in titles:
        return titles[heading.field]
    halves = [schema[other.field].title for other in header.headings if other.partner == heading.index]
    return " and ".join(halves) or "(carried along)"


def preview(schema: Schema, header: Header, rows: Rows) -> None:
    """Show the file's header and first rows, under the field that each column was read as."""
    first = _body(header, rows[: header.row + header.more_rows + 1 + _ROWS_LOOKED_AT])[:_ROWS_SHOWN]
    frame = pd.DataFrame([[heading.label for heading in header.headings], *first]).rename(columns=str)
    titles = {str(heading.index): _taken_as(schema, heading, header) for heading in header.headings}
    styled = frame.style.set_properties(subset=pd.IndexSlice[:0, :], **{"font-weight": "bold"})
    st.dataframe(styled, hide_index=True, column_config=titles)


def mapper(schema: Schema, header: Header, options: Options, key: str) -> Options | None:
    """Draw the form that says which column is which, and return the corrected options once it is sent.

    Only the fields that are missing are in view, and the others are in a fold.
    """
    chosen: dict[str, list[str]] = {}
    with st.form(f"{key}.{hash(header)}", border=False):
        if header.missing:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                chosen |= {name: _pick(schema[name], header) for name in header.missing}
        with st.expander("Correct the other columns" if header.missing else "Correct the columns"):
            for _, fields in groupby(_offered(schema, header), lambda field: field.place):
                with st.container(horizontal=True, vertical_alignment="bottom"):
                    chosen |= {field.name: _pick(field, header) for field in fields if field.name not in chosen}
            sent = not header.missing and st.form_submit_button("Use these columns", type="primary")
        if header.missing:  # the button stands outside the fold
            sent = st.form_submit_button("Use these columns", type="primary")
    return _with_columns(options, header, chosen) if sent else None


def _with_columns(options: Options, header: Header, chosen: dict[str, list[str]]) -> Options | None:
    """Return the options with the labels `chosen` for each field, or show an error if one is chosen twice."""
    now = {heading.label: heading.field for heading in header.headings}
    # A column that is picked anew leaves the field that had it.
    columns = {label: name for name, labels in chosen.items() for label in labels if now[label] == name}
    moved = [(label, name) for name, labels in chosen.items() for label in labels if now[label] != name]
    if len(dict(moved)) < len(moved):
        st.error("One of your columns is chosen twice. Choose each only once.")
        return None
    columns |= dict(moved)
    # A guess that stands beside a correction is confirmed with it.
    guessed = {heading.label for heading in header.headings if heading.guessed}
    changed = {
        label: columns.get(label, "") for label in now if columns.get(label, "") != now[label] or label in guessed
    }
    return options.but(columns=options.columns | changed)


def _offered(schema: Schema, header: Header) -> list[Field]:
    """Return the fields that can be mapped. A line's machines come last, with one more than the file has."""
    count = len(machines_of(schema, header.headings)) or max(field.place for field in schema.on_line(()))
    return sorted((field for field in schema.fields if field.place <= count + 1), key=lambda field: field.place)


def _pick(field: Field, header: Header) -> list[str]:
    """Draw the selector for one field, and return the labels of the columns that are picked for it."""
    labels = [heading.label for heading in header.headings]
    now = [heading.label for heading in header.headings if heading.field == field.name]
    if field.name == COMPONENT:
        return st.multiselect(
            f"The times at each {field.title.lower()}" if field.titled else "The component machines' times (needed)",
            labels,
            now,
            width=480,
        )
    needed = field.name in header.missing or (field.required and not field.place)
    title = capitalised(field.help) + (" (needed)" if needed else "")
    at = labels.index(now[0]) + 1 if now else 0
    picked = st.selectbox(title, ["", *labels], at, lambda label: label or "(none)", width=235)
    return [picked] if picked else []


def times_by_grade(schema: Schema, header: Header, rows: Rows, options: Options, key: str) -> Options | None:
    """Draw the editor of times by grade, and return the options with its table once it is sent.

    It has a row for each grade in the file or already in the table, and a column for each time that the file lacks.
    """
    headings, known = grade_times.read_grade_times(schema, options.grade_times)
    in_file = {heading.field: heading.index for heading in header.headings}
    lacking = [field for field in schema.fields if field.meaning == "time" and field.name not in in_file]
    graded = (row[in_file[grade_times.GRADE]] for row in _body(header, rows))
    spellings = {grade.casefold(): grade for grade in (*known, *graded) if grade}
    grades = list(islice(spellings, _MOST_GRADES))
    frame = pd.DataFrame({grade_times.GRADE: [spellings[grade] for grade in grades]}, dtype="str")
    config = {grade_times.GRADE: st.column_config.TextColumn("Grade", disabled=True)}
    needed = []
    for field in lacking:
        # A column that the table already has keeps its label, which may hold a unit.
        heading = next((heading for heading in headings if heading.field == field.name), None)
        label = heading.label if heading else field.name
        cells = [known[grade][heading.index] if heading and grade in known else "" for grade in grades]
        frame[label] = pd.Series(cells, dtype="str")
        config[label] = st.column_config.TextColumn(field.title if label == field.name else None, help=field.help)
        if field.required:
            needed.append(label)
    with st.form(f"{key}.grades", border=False):
        typed = st.data_editor(frame, hide_index=True, column_config=config, placeholder="").fillna("")
        if not st.form_submit_button("Use these times", type="primary"):
            return None
    return options.but(grade_times=_filled_part(typed, needed))


def _filled_part(typed: pd.DataFrame, needed: list[str]) -> Table:
    """Return the grades that have all the `needed` times, without the optional columns that they leave blank."""
    complete = typed[(typed[needed] != "").all(axis=1)]
    kept = [column for column in complete if column in (grade_times.GRADE, *needed) or (complete[column] != "").any()]
    rows = complete[kept].to_numpy().tolist()
    return Table(rows=(tuple(map(str, kept)), *map(tuple, rows)))
