"""Splits a header's text into its words and its unit."""

import re

from flowbatch.files.reader.values import languages
from flowbatch.files.reader.values.numbers import UNITS, tidy
from flowbatch.files.reader.values.units import MASSES, seconds_of

LONGEST_HEADER = 200  # characters that are looked at
UNIT_SUFFIX = re.compile(r"(.+?)[\s_,/-]+(?:in[\s_])?([^\W\d_]+)\.?", re.DOTALL)  # as in "setup in min"
_BRACKET = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\W*", re.DOTALL)  # as in "setup (min)"
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")

# "<name> time" is not a machine's time if the name ends in one of these words,
_NEVER_A_MACHINE = (
    "setup|total|lead|start|completion|delivery|date|created|wait|waiting|idle|queue|due|release|slack|takt"
    "|set up|changeover"
)
# or if it is one of these, alone or after a qualifier. So "End cap time" is a machine's, and "Planned end time" is not.
_OFTEN_NO_MACHINE = "end|finish|cycle|order|down|over|move|transit|transport|flow|throughput|elapsed|remaining|buffer"
_QUALIFIER = "planned|actual|latest|earliest|scheduled|estimated|expected|requested|target"
_NO_MACHINE = re.compile(
    f"(total|actual) .*|(.* )?({_NEVER_A_MACHINE})|(({_QUALIFIER}) )?({_OFTEN_NO_MACHINE})|{_QUALIFIER}"
)


def spaced(text: str) -> str:
    """Return a header with spaces between its words, as in "Prod.Order No" for "Prod.OrderNo"."""
    return _CAMEL_CASE_BREAK.sub(" ", text[:LONGEST_HEADER]).replace("°", " ")


def words_of(text: str) -> str:
    """Return the text's words in lower case and without accents, as in "prod order no" for "Prod.OrderNo".

    All patterns for headers are matched against this form.
    """
    words = [languages.folded(word) for word in re.split(r"[\W_]+", spaced(text))]
    return " ".join(word for word in words if word)


def stem_and_unit(header: str, any_language: bool = False) -> tuple[str, str]:
    """Return the header without its unit, and that unit, which is "" if there is none.

    A final bracket counts whatever it holds, but a last word counts only if it is a unit. With `any_language`, it may
    also be a unit of time in one of the languages that take a while to load.
    """
    text = header.strip()[:LONGEST_HEADER]
    bracketed = _BRACKET.fullmatch(text)
    if bracketed:
        return bracketed[1], tidy(bracketed[2])
    suffixed = UNIT_SUFFIX.fullmatch(text)
    if suffixed:
        word = suffixed[2].lower()
        is_mass = word in MASSES and word != "to"  # German for tonnes, but far more often English
        if word in UNITS or is_mass or (any_language and seconds_of(word)):
            return suffixed[1], word
    return text, ""


def may_be_machine(name: str) -> bool:
    """Return whether "<name> time" can be the time on a machine, as "Saw time" can and "Lead time" cannot."""
    return not _NO_MACHINE.fullmatch(words_of(name))
