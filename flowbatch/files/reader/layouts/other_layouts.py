"""For a table that may be laid out in several ways: the columns that do not belong to its own."""

import re
from dataclasses import replace

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.files.reader.headers.headings import Heading, words_of


def set_aside(schema: Schema, headings: list[Heading], free: set[int]) -> dict[int, str]:
    """Takes those that only look like ours out of the `free` ones. Returns a notice for each."""
    notices = {}
    for pattern, reason in schema.unused:
        for heading in (headings[index] for index in sorted(free)):
            if heading.field in ("", COMPONENT) and re.fullmatch(pattern, words_of(heading.stem)):
                headings[heading.index] = replace(heading, field="")
                notices[heading.index] = f'"{heading.label}" is not used: {reason}.'
                free.remove(heading.index)
    return notices


def in_one_layout(schema: Schema, headings: list[Heading]) -> tuple[list[Heading], dict[int, str]]:
    """Once a layout is complete, the columns of the others ride along. Each that was not a guess gets a notice."""
    present = {heading.field for heading in headings}
    # A count that is only guessed, such as tonnes, gives way to a layout that does without it.
    guessed = {h.field for h in headings if h.guessed and h.field in schema and schema[h.field].meaning == "count"}
    layout = schema.layout(present - guessed)
    if not (present - guessed).issuperset(layout.needs):
        layout = schema.layout(present)
    foreign = schema.foreign_to(layout) if present.issuperset(layout.needs) else ()
    notices = {
        heading.index: f'"{heading.label}" is not used: the file is read with a row for each {layout.noun}.'
        for heading in headings
        if heading.field in foreign and not heading.guessed
    }
    return [replace(heading, field="") if heading.field in foreign else heading for heading in headings], notices
