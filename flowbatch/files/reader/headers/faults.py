"""Says what is wrong with a table's matched columns: a bad mapping, a missing column, or two for one field."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from flowbatch.core.interface.schema import COMPONENT, MACHINE, Schema, header_key
from flowbatch.core.refusal import Fault
from flowbatch.files.reader.headers.headings import fields_spelt, missing_from, parse_header
from flowbatch.files.reader.headers.matching import Header, missing_columns
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.columns import ITEM, mappable
from flowbatch.registry import SCHEMAS

FOR_THE_JOB_SHOP = 'The "Job shop" page (flowbatch jobshop) plans such routes.'
_OF_A_STEEL_PLANT = {"cast", "caster", "heat", "heats", "grade", "tonnes", "schmelze", "schmelzen"}
_OF_A_STEEL_PLANT |= {"eaf", "bof", "aod", "vod", "lf", "ccm", "ladle", "tundish", "casting", "melting"}
_ROUTINGS_APART = "If each item's steps are in a table of their own, add that as a second sheet or file (--routings)."
_LIKE_A_MISSING_ONE = 0.75  # how alike two spellings must be, from 0 to 1, to suggest one for the other


def with_faults(
    schema: Schema, header: Header, typed: Header, chosen: Mapping[str, str], supplied: Collection[str]
) -> Header:
    """Return the header with its faults filled in. A fault in the mapping by hand, `chosen`, hides all others.

    `typed` is the header before any reshaping. The `supplied` fields come from another table, and need no
    column.
    """
    if supplied:
        header = replace(header, missing=tuple(missing_columns(schema, header.headings, supplied)))
    faults = _mapping_faults(schema, header, chosen)
    if not faults:
        if header.missing and schema.page:
            faults += _wrong_page_faults(schema, typed)
        elif schema.layouts and not schema.has_routes and not chosen:
            faults += _routes_faults(schema, header)
        faults += _missing_faults(schema, header) + _duplicate_faults(header)
    return replace(header, faults=tuple(faults))


def _mapping_faults(schema: Schema, header: Header, chosen: Mapping[str, str]) -> list[Fault]:
    if not chosen:
        return []
    labels = {header_key(heading.label) for heading in header.headings}
    faults = [
        Fault(f'There is no header "{label}" to map. Check its spelling.', header.row + 1)
        for label in chosen
        if header_key(label) not in labels
    ]
    names = ", ".join(field.name for field in schema.on_line(()))
    if schema.has_line:
        names += "; or a further machine's, such as setup_3"
    if schema.page:
        names += f"; or {', '.join(mappable(schema))}"
    for field in chosen.values():
        if field and field not in schema:
            faults.append(Fault(f'"{field}" is not one of our columns. Use one of: {names}.'))
    return faults


def _wrong_page_faults(schema: Schema, header: Header) -> list[Fault]:
    """Point to the first other page for which the table has every column, if there is one."""
    texts = [heading.label for heading in header.headings]
    for other in sorted(SCHEMAS.values(), key=lambda other: not other.has_routes or speaks_of_steel(texts)):
        missing = missing_from(other, _fields_among(other, texts))
        if other.has_line:  # headers such as "Saw setup" stand in for the numbered ones
            times = filter(None, (parse_header(other, text).machine_time for text in texts))
            if len({header_key(time.machine) for time in times if not time.vague}) > 1:
                missing = [name for name in missing if not other[name].place]
        is_read_here = other is schema or (schema.has_routes and other.has_line)
        takes_any_time = schema.has_routes and other.layouts and not speaks_of_steel(texts)
        if not (is_read_here or takes_any_time or missing):
            return [Fault(f'This looks like a file for the "{other.page}" page. Open it there.')]
    return []


def _fields_among(schema: Schema, texts: Sequence[str]) -> set[str]:
    """Return the fields that these headers spell. For routes a likeness will do, as few systems spell them our way."""
    hinted = {name for text in texts for name in parse_header(schema, text).hinted} if schema.has_routes else set()
    return fields_spelt(schema, texts) | hinted


def speaks_of_steel(texts: Sequence[str]) -> bool:
    """Return whether a header is a word such as "heats" or "grade", which a shop with routes does not use."""
    return not _OF_A_STEEL_PLANT.isdisjoint(word for text in texts for word in words_of(text).split())


def _routes_faults(schema: Schema, header: Header) -> list[Fault]:
    """Refuse a table of orders, machines and times that a page for steel could read, but that names no steel."""
    texts = [heading.label for heading in header.headings]
    if speaks_of_steel(texts) or header.index_of(schema.noun) is not None:
        return []
    is_routes = any(
        other.has_routes and not missing_from(other, _fields_among(other, texts)) for other in SCHEMAS.values()
    )
    if not is_routes:
        return []
    name = schema.fields[0].name
    return [
        Fault(f'{FOR_THE_JOB_SHOP} If the rows are {name}s after all, map their names to "{name}".', header.row + 1)
    ]


def _missing_faults(schema: Schema, header: Header) -> list[Fault]:
    spare = {header_key(heading.stem): heading.label for heading in header.headings if heading.field in ("", COMPONENT)}
    faults = []
    for name in header.missing:
        close = get_close_matches(header_key(name), spare, 1, _LIKE_A_MISSING_ONE)
        fix = "Add it, or map one of your columns to it."
        if close:
            fix = f'If it is "{spare[close[0]]}", rename or map that.'
        if schema[name].place:
            fix += " A line needs two machines or more, each with a time."
        shown = "<name>_time" if name == COMPONENT else name
        faults.append(Fault(f'The column "{shown}" is missing ({schema[name].help}). {fix}', header.row + 1))
    if schema.has_routes and MACHINE in header.missing and header.index_of(ITEM.name) is not None:
        faults.append(Fault(_ROUTINGS_APART))
    return faults


def _duplicate_faults(header: Header) -> list[Fault]:
    first_labels: dict[str, str] = {}
    faults = []
    for heading in header.headings:
        if not heading.field or heading.is_addend:
            continue
        meaning = f'the machine "{heading.stem}"' if heading.field == COMPONENT else heading.field
        first = first_labels.setdefault(meaning.casefold(), heading.label)
        if first != heading.label:
            text = f'"{first}" and "{heading.label}" both mean {meaning}. Remove or rename one.'
            faults.append(Fault(text, header.row + 1))
    return faults
