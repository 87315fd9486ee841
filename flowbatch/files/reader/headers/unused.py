"""Notices for columns that are not used, but look as if they should be."""

import re
from difflib import get_close_matches

from flowbatch.core.interface.schema import COMPONENT, Schema, key
from flowbatch.files.reader.headers.guesses import CellsOf, fields_hinted, fits, machine_in
from flowbatch.files.reader.headers.headings import PLANNED, Heading, spellings, words_of
from flowbatch.files.reader.headers.line_headers import machines_of

_LIKE_A_SPELLING, _LIKE_TIME = 0.78, 0.74  # from 0 to 1
_A_TIME_OR_RATE = re.compile(r"(.* )?(time|min|sec|rate|speed|\w*zeit|leistung)( .*)?|.* (per|pcs) (h|hour|pc|piece)")
_A_SETUP = re.compile(r"set ?up|change ?over")
_A_BASE_QUANTITY = re.compile(r"base (qty|quantity)|basismenge|bmsch")


def unused_notices(schema: Schema, unused: list[Heading], headings: list[Heading], cells_of: CellsOf) -> list[str]:
    partners = {heading.partner for heading in headings}
    looked_at = (h for h in unused if h.index not in partners and not h.label.startswith(PLANNED))
    return [notice for heading in looked_at if (notice := _notice(schema, heading, headings, cells_of(heading)))]


def _notice(schema: Schema, heading: Heading, headings: list[Heading], cells: list[str]) -> str:
    label = heading.label
    words = words_of(heading.label)
    used = {other.field: other for other in headings}
    line = machines_of(schema, headings)
    foreign = schema.foreign_to(schema.layout(used))
    offered = [field for field in schema.on_line(line) if field.name not in {*used, *foreign}]
    wanted = {field.name for field in offered if not (line and field.place)}
    absent = {spelling: name for spelling, name in spellings(schema).items() if name in wanted and len(spelling) > 2}
    close = [absent[word] for word in get_close_matches(key(heading.stem), absent, 1, _LIKE_A_SPELLING)]
    hinted = [name for name in sorted(fields_hinted(schema, [label])) if name in wanted]
    if names := [name for name in close + hinted if fits(schema[name], cells)]:
        return f'"{label}" is not used. If it means {names[0]}, rename or map it.'
    if COMPONENT in schema and COMPONENT in fields_hinted(schema, [label]) and COMPONENT not in foreign:
        return f'"{label}" is not used, as it holds no times. To say which machine takes what, list the steps in rows.'
    if not cells or not all(cell[0].isdigit() for cell in cells[:3]):
        return ""
    for name in () if line else fields_hinted(schema, [label]):
        if schema[name].required and name in used and key(used[name].stem) != key(name) and not used[name].guessed:
            return f'"{used[name].label}" is taken as {name}, and "{label}" is not used. If that is wrong, map it.'
    if _A_BASE_QUANTITY.fullmatch(words) and set(cells) != {"1"}:
        return (
            f'"{label}" is not used: each time is taken for one piece. If it is for that many, divide the times first.'
        )
    if line and (_A_TIME_OR_RATE.fullmatch(words) or machine_in(heading) or _A_SETUP.search(words)):
        return f'"{label}" is not used. If it is a time on one of the machines, map it; turn a rate into a time first.'
    assumed = next((field for field in offered if field.if_absent), None)
    if assumed and (_A_TIME_OR_RATE.fullmatch(words) or machine_in(heading)):
        return (
            f'"{label}" is not used, and the {assumed.help} is taken as {assumed.if_absent}. If that is wrong, map it.'
        )
    last_word = re.split(r"[\W_]+", heading.stem.lower())[-1]
    if (
        COMPONENT in schema
        and COMPONENT not in foreign
        and (get_close_matches(last_word, ["time"], 1, _LIKE_TIME) or machine_in(heading))
    ):
        return f'"{label}" is not taken as a component machine. If it is one, rename or map it.'
    return ""
