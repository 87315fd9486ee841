"""Writes notices for columns that are not used, but look as if they should be."""

import re
from difflib import get_close_matches

from flowbatch.core.interface.schema import COMPONENT, Schema, header_key
from flowbatch.files.reader.headers.guesses import machine_in
from flowbatch.files.reader.headers.headings import CellsOf, Heading, spellings
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.samples import fits

# How alike a header must be, from 0 to 1, to one of our spellings, and its last word to "time".
_LIKE_A_SPELLING = 0.78
_LIKE_TIME = 0.74
_SHORTEST_SPELLING = 3  # letters; shorter ones, such as "p1", resemble too much
_CELLS_CHECKED = 3  # that must start with a digit, for a column to hold figures
_A_TIME_OR_RATE = re.compile(r"(.* )?(time|min|sec|rate|speed|\w*zeit|leistung)( .*)?|.* (per|pcs) (h|hour|pc|piece)")
_A_SETUP = re.compile(r"set ?up|change ?over")


def unused_notices(schema: Schema, unused: list[Heading], headings: list[Heading], cells_of: CellsOf) -> list[str]:
    """Return a notice for each of the `unused` columns that the planner may have meant to be used."""
    partners = {heading.partner for heading in headings}
    suspects = [heading for heading in unused if heading.index not in partners and not heading.is_planned]
    if not suspects:
        return []
    gaps = _Gaps(schema, headings)
    notices = [gaps.notice(heading, cells_of(heading)) for heading in suspects]
    return [notice for notice in notices if notice]


class _Gaps:
    """A `_Gaps` knows which fields a table could still have, and so what an unused column may have been meant for."""

    def __init__(self, schema: Schema, headings: list[Heading]) -> None:
        self.schema = schema
        self.used = {heading.field: heading for heading in headings}
        self.line = machines_of(schema, headings)
        foreign = schema.foreign_to(schema.layout(self.used))
        self.takes_components = COMPONENT in schema and COMPONENT not in foreign
        self.absent = [field for field in schema.on_line(self.line) if field.name not in {*self.used, *foreign}]
        self.wanted = {field.name for field in self.absent if not (self.line and field.place)}
        self.wanted_spellings = {
            spelling: name
            for spelling, name in spellings(schema).items()
            if name in self.wanted and len(spelling) >= _SHORTEST_SPELLING
        }

    def notice(self, heading: Heading, cells: list[str]) -> str:
        """Return the notice for an unused column with this sample of cells, or "" if it needs none."""
        label = heading.label
        hinted = heading.parsed.hinted
        close = get_close_matches(header_key(heading.stem), self.wanted_spellings, 1, _LIKE_A_SPELLING)
        meanings = [self.wanted_spellings[spelling] for spelling in close] + sorted(self.wanted.intersection(hinted))
        for name in meanings:
            if fits(self.schema[name], cells):
                return f'"{label}" is not used. If it means {name}, rename or map it.'
        if self.takes_components and COMPONENT in hinted:
            return (
                f'"{label}" is not used, as it holds no times. To say which machine takes what, list the steps in rows.'
            )
        if cells and all(cell[0].isdigit() for cell in cells[:_CELLS_CHECKED]):
            return self._rival_notice(heading) or self._time_notice(heading)
        return ""

    def _rival_notice(self, heading: Heading) -> str:
        """Return a notice if the column hints at a required field that another has taken under a mere alias."""
        if self.line:
            return ""
        for name in heading.parsed.hinted:
            rival = self.used.get(name)
            if (
                rival
                and self.schema[name].required
                and header_key(rival.stem) != header_key(name)
                and not rival.guessed
            ):
                return (
                    f'"{rival.label}" is taken as {name}, and "{heading.label}" is not used. If that is wrong, map it.'
                )
        return ""

    def _time_notice(self, heading: Heading) -> str:
        """Return a notice if a column of figures seems to bear on the orders' times."""
        label = heading.label
        words = heading.parsed.words
        assumed = next((field for field in self.absent if field.if_absent), None)
        if not (self.line or assumed or self.takes_components):
            return ""
        machine = machine_in(heading)
        looks_timed = machine or _A_TIME_OR_RATE.fullmatch(words)
        if self.line and (looks_timed or _A_SETUP.search(words)):
            return f'"{label}" is not used. If it is a time on one of the machines, map it; a rate needs its unit.'
        if assumed and looks_timed:
            return (
                f'"{label}" is not used, and the {assumed.help} is taken as {assumed.if_absent}. '
                "If that is wrong, map it."
            )
        last_word = re.split(r"[\W_]+", heading.stem.lower())[-1]
        if self.takes_components and (machine or get_close_matches(last_word, ["time"], 1, _LIKE_TIME)):
            return f'"{label}" is not taken as a component machine. If it is one, rename or map it.'
        return ""
