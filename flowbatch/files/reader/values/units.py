"""Knows the units that headers and cells name, and the words for priorities."""

import re
from fractions import Fraction

from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.numbers import UNITS

_TONNES_IN = {
    Fraction(1): "t to mt ton tons tonne tonnes tonnen tonnellate toneladas tonnage",
    Fraction(1, 1000): "kg kgs",
    Fraction(1, 10**6): "g",
    Fraction("0.00045359237"): "lb lbs",
}
MASSES = {word: tonnes for tonnes, words in _TONNES_IN.items() for word in words.split()}
PIECES = {*"pc pcs pce piece pieces ea each st stk stck stück pz pzi nr no ud uds un unit units heat heats".split()}  # noqa: SIM905
# What stands in a header's brackets without being a unit.
NO_UNIT = {"", "h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss", "optional", "required", "date", "batch", "lot", *PIECES}
MINUTES_AND_SECONDS = ("mm:ss", "m:ss")

_RANKS = {
    4: "urgent rush critical dringend eilig urgente",
    3: "high a hoch haute elevee alta alto",
    2: "medium normal b mittel moyenne normale media medio",
    1: "low c niedrig basse bassa baja bajo",
}
_RANK_OF = {word: rank for rank, words in _RANKS.items() for word in words.split()}
_PER = re.compile(r"(?:in )?(.+?)\.?(?: ?(?:/|\bper\b|\bpro\b|\bje\b) ?(.*?)\.?)?", re.DOTALL)


def rank_of(cell: str) -> int | None:
    """Return the weight that a word for a priority stands for, from 1 for "low" to 4 for "urgent", or else None."""
    return _RANK_OF.get(languages.folded(cell))


def seconds_of(unit: str) -> int | None:
    """Return the seconds in a tidied unit such as "h", "ore" or "min per heat", or None if it is no unit of time.

    Minutes for 100 pieces, or for a tonne, do not count as one.
    """
    found = _PER.fullmatch(unit)
    if not found or unit in NO_UNIT or unit in MASSES or re.search(r"\d", unit):
        return None
    word, per = found.groups("")
    if per in MASSES:
        return None
    return UNITS.get(word) or languages.seconds_in(word)
