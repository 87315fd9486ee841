"""Shows a file's first rows under the meanings of their columns, and the controls that correct those."""

from itertools import islice

import pandas as pd
import streamlit as st

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.core.text import listed, one_line
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts import grade_times
from flowbatch.files.reader.layouts.long_form import Rows
from flowbatch.files.reader.records import Structure
from flowbatch.ui import messages
from flowbatch.ui.upload.understood import NOT_USED, Understood, meanings_offered, understood, unused_sentences

_ROWS_SHOWN = 3
_ROWS_LOOKED_AT = 30  # below the header, as some may be dashed rules
_MOST_GRADES = 500
_LONGEST_LABEL = 60
_OF_SEVERAL_COLUMNS = ("", COMPONENT, "status")


def _body(header: Header, rows: Rows) -> Rows:
    """Return the rows below the header, without dashed rules, each as wide as the header."""
    width = len(header.headings)
    return [(*row, *[""] * width)[:width] for row in rows[header.end :] if not is_rule(row)]


def preview(structure: Structure, columns: list[Understood], key: str) -> None:
    """Show the file's header and first rows under the columns' meanings, and name the columns that are not used."""
    header = structure.typed_header
    first = _body(header, structure.typed_rows[: header.end + _ROWS_LOOKED_AT])[:_ROWS_SHOWN]
    shown = {str(at): column for at, column in enumerate(columns) if not column.is_left_out}
    frame = pd.DataFrame({at: [column.label, *(row[int(at)] for row in first)] for at, column in shown.items()})
    styled = frame.style.set_properties(subset=pd.IndexSlice[:0, :], **{"font-weight": "bold"})
    st.dataframe(styled, hide_index=True, column_config={at: column.title for at, column in shown.items()})
    sentences = unused_sentences(columns)
    if sentences:
        st.container(key=f"aside-unused-{key}").text(" ".join(sentences), width="stretch")


def columns(
    schema: Schema, table: Table, structure: Structure, options: Options, key: str, grid: Grid | None = None
) -> Options:
    """Show the first rows and a fold with each column's meaning, and return the options with any that was changed.

    The fold is open where the file lacks a column that the page needs. `grid` has the cells, if they could be read.
    """
    known = understood(schema, table, structure, options, grid)
    preview(structure, known, key)
    header = structure.header
    lacks_columns = bool(header.faults) and not grade_times.could_help(schema, header)
    if lacks_columns and header.missing:
        messages.lines([_missing_sentence(schema, header)])
    is_needed = st.session_state.setdefault(f"{key}.lacked columns", lacks_columns)  # it stays open once they are found
    fold = st.expander("Say which column is which", is_needed, key=f"{key}.columns", on_change="rerun")
    if not fold.open:
        return options
    offered = meanings_offered(schema, header)
    with fold, st.container(horizontal=True, vertical_alignment="bottom"):
        picks = [(column, _pick(column, offered, f"{key}.{at}")) for at, column in enumerate(known)]
    for column, name in picks:
        if name != column.name:
            displaced = [other.label for other in known if other.name == name and name not in _OF_SEVERAL_COLUMNS]
            options = options.but(columns=options.columns | dict.fromkeys(displaced, "") | {column.label: name})
    return options


def _missing_sentence(schema: Schema, header: Header) -> str:
    names = ["a machine's time" if name == COMPONENT else f'"{schema[name].title}"' for name in header.missing]
    if any(schema[name].place for name in header.missing):
        names = [text for name, text in zip(header.missing, names, strict=True) if not schema[name].place]
        names.append("a setup or a time for each of two machines or more")
    sentence = f"Missing, or under a header that I do not know: {listed(names)}."
    lacks_times = any(schema[name].meaning == "time" for name in header.missing)
    if lacks_times and not schema.layouts:
        sentence += " If the file has a row for each operation, say which columns hold its machine and its time."
    return sentence


def _pick(column: Understood, offered: dict[str, str], key: str) -> str:
    """Draw the selector of one column's meaning, and return the name that is picked."""
    titles = {"": NOT_USED} | offered | ({column.name: column.title} if column.name not in offered else {})
    label = messages.as_label(one_line(column.label, _LONGEST_LABEL))
    at = list(titles).index(column.name)
    return st.selectbox(label, titles, at, titles.__getitem__, f"{key}.{column.name}", width=225)


def times_by_grade(schema: Schema, structure: Structure, options: Options, key: str) -> Options:
    """Draw the editor of times by grade, and return the options with its table once that has been edited.

    It has a row for each grade in the file or already in the table, and a column for each time that the file lacks.
    """
    header = structure.header
    rows = structure.wide.rows
    # The editor shows its own edits on top of the table that it opened with.
    if key not in st.session_state:
        st.session_state[f"{key}.base"] = options.grade_times
    headings, known = grade_times.read_grade_times(schema, st.session_state[f"{key}.base"])
    in_file = {heading.field: heading.index for heading in header.headings}
    foreign = schema.foreign_to(schema.layout({*in_file, COMPONENT}))
    lacking = [field for field in schema.fields if field.meaning == "time" and field.name not in {*in_file, *foreign}]
    graded = (row[in_file[grade_times.GRADE]] for row in _body(header, rows))
    spellings = {grade.casefold(): grade for grade in (*known, *graded) if grade}
    grades = list(islice(spellings, _MOST_GRADES))
    frame = pd.DataFrame({grade_times.GRADE: [spellings[grade] for grade in grades]}, dtype="str")
    config = {grade_times.GRADE: st.column_config.TextColumn("Grade", disabled=True)}
    needed = []
    for field in lacking:
        if field.name == COMPONENT:
            for stage, label, index in _stages(headings, f"{key}.stages"):
                cells = [known[grade][index] if index is not None and grade in known else "" for grade in grades]
                frame[label] = pd.Series(cells, dtype="str")
                help = "A heat's time at this stage. Leave it blank for a grade that skips the stage."
                config[label] = st.column_config.TextColumn(stage if index is None else None, help=help)
            needed.append(str(frame.columns[-1]))  # every grade is cast
            continue
        # A column that the table already has keeps its label, which may hold a unit.
        heading = next((heading for heading in headings if heading.field == field.name), None)
        label = heading.label if heading else field.name
        cells = [known[grade][heading.index] if heading and grade in known else "" for grade in grades]
        frame[label] = pd.Series(cells, dtype="str")
        config[label] = st.column_config.TextColumn(field.title if label == field.name else None, help=field.help)
        if field.required:
            needed.append(label)
    typed = st.data_editor(frame, key=key, hide_index=True, column_config=config, placeholder="").fillna("")
    return options if typed.equals(frame) else options.but(grade_times=_filled_part(typed, needed))


def _stages(headings: list[Heading], key: str) -> list[tuple[str, str, int | None]]:
    """Ask for the plant's stages, and return each with its header, and any index among these `headings`."""
    known = {each.stem: (each.stem, each.label, each.index) for each in headings if each.field == COMPONENT}
    usual = list(known or grade_times.USUAL_STAGES)
    typed = st.text_input("Stages in turn, with the caster last", ", ".join(usual), key=key, width=465)
    stages = list(dict.fromkeys(filter(None, map(str.strip, typed.split(","))))) or usual
    return [known.get(stage, (stage, f"{stage}_time", None)) for stage in stages]


def _filled_part(typed: pd.DataFrame, needed: list[str]) -> Table:
    """Return the grades that have all the `needed` times, without the optional columns that they leave blank."""
    complete = typed[(typed[needed] != "").all(axis=1)]
    kept = [column for column in complete if column in (grade_times.GRADE, *needed) or (complete[column] != "").any()]
    rows = complete[kept].to_numpy().tolist()
    return Table(rows=(tuple(map(str, kept)), *map(tuple, rows)))
