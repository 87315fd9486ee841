"""Leaves out the columns that do not belong to a table's layout, where a schema allows several layouts."""

import re
from dataclasses import replace

from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.files.reader.headers.headings import Heading


def drop_lookalikes(schema: Schema, headings: list[Heading], free: set[int]) -> dict[int, str]:
    """Leave out the `free` columns that the schema knows only to look like ours, and remove them from `free`.

    The result is a notice for each, by its index.
    """
    notices = {}
    for pattern, reason in schema.unused:
        for index in sorted(free):
            heading = headings[index]
            if heading.field in ("", COMPONENT) and re.fullmatch(pattern, heading.stem_words):
                headings[index] = replace(heading, field="")
                notices[index] = f'"{heading.label}" is not used: {reason}.'
                free.remove(index)
    return notices


def keep_one_layout(schema: Schema, headings: list[Heading]) -> list[str]:
    """Leave out the other layouts' columns once one is complete, and return a notice for each that was no guess."""
    present = {heading.field for heading in headings}
    # A count that is only guessed, such as tonnes, gives way to a layout that does without it.
    guessed = {heading.field for heading in headings if heading.guessed and heading.field in schema}
    sure = present - {name for name in guessed if schema[name].meaning == "count"}
    layout = schema.layout(sure)
    if not sure.issuperset(layout.needs):
        layout = schema.layout(present)
    if not present.issuperset(layout.needs):
        return []
    foreign = schema.foreign_to(layout)
    notices = []
    for heading in headings:
        if heading.field in foreign:
            headings[heading.index] = replace(heading, field="")
            if not heading.guessed:
                notices.append(f'"{heading.label}" is not used: the file is read with a row for each {layout.noun}.')
    return notices
