"""Numbers and lengths of time as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from flowbatch.files.reader.values import languages

Decimal = Literal["point", "comma"]

_MARKS: tuple[Decimal, ...] = ("point", "comma")
_UNIT_WORDS = {
    1: "s sec secs second seconds sek",
    60: "m min mins minute minutes minuten",
    3600: "h hr hrs hour hours std stunden",
    86400: "d day days tage",
    604800: "wk week weeks",
}
UNITS = {word: seconds for seconds, words in _UNIT_WORDS.items() for word in words.split()}

_GROUPS = {"point": r",' ’", "comma": r".' ’"}  # noqa: RUF001
_NUMBERS = {
    decimal: re.compile(
        rf"([+-]?)(\d*|[1-9]\d{{0,2}}(?:[{_GROUPS[decimal]}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:{mark}(\d*))?(?:e([+-]?\d{{1,2}}))?(-?)",
        re.ASCII,
    )
    for decimal, mark in (("point", r"\."), ("comma", ","))
}
_CLOCK = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? |[ .](?=\d+:\d+:)))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?", re.ASCII
)
_PART = re.compile(r"([0-9.,' ]*[0-9]) ?([^\W\d_]+)\.?,? ?")
_ISO_DURATION = re.compile(r"p(?=.*\d)(\d+d)?(?:t([\d.hms]+))?", re.ASCII)
_LONGEST = 60  # characters


def tidy(cell: str) -> str:
    """Wide digits, odd spaces and the true minus sign as plain ones. Superscripts and fractions are left to fail."""
    if not cell.isascii() and not any(unicodedata.category(letter) == "No" for letter in cell):
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return " ".join(cell.lower().split())


def number(text: str, decimal: Decimal) -> Fraction | None:
    found = _NUMBERS[decimal].fullmatch(text) if len(text) <= _LONGEST else None
    if not found or not (found[2] or found[3]):
        return None
    sign, whole, decimals, exponent, trailing_minus = found.groups("")
    if sign and trailing_minus:
        return None
    digits = int(sign + trailing_minus + (whole if whole.isdigit() else re.sub(r"\D", "", whole)) + decimals)
    power = int(exponent or 0) - len(decimals)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def duration(text: str, decimal: Decimal, bare: int, colon: int = 3600) -> Fraction | None:
    """In seconds. A bare number counts `bare` seconds, and the first part of "1:30" counts `colon`."""
    if (plain := number(text, decimal)) is not None:
        return plain * bare
    if len(text) > _LONGEST:
        return None
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if found := _CLOCK.fullmatch(text):
        days, first, second, third = found.groups("0")
        lead = colon if found[4] is None else 3600
        return sign * (
            int(days) * 86400 + (int(first) + Fraction(int(second), 60)) * lead + Fraction(third.replace(",", "."))
        )
    text = re.sub(r"(\d ?h ?[0-5]\d)$", r"\1min", text)
    if found := _ISO_DURATION.fullmatch(text):
        text = "".join(found.groups(""))
    total = Fraction(0)
    position = 0
    larger = 10**9
    while position < len(text):
        part = _PART.match(text, position)
        if not part or (amount := number(part[1], decimal)) is None:
            return None
        seconds = UNITS.get(part[2]) or languages.seconds_in(part[2]) or larger
        if seconds >= larger:
            return None
        total = total + amount * seconds
        position = part.end()
        larger = seconds
    return sign * total if position else None


def amounts_in(cell: str) -> tuple[float, ...]:
    """A rough look at a cell before its column is understood: its figure by either decimal mark, the point's first."""
    if len(cell) < _LONGEST and cell.isascii() and cell.isdigit():
        return (float(cell),)
    text = tidy(cell)
    if not text[:2].strip("+-.,pt")[:1].isdigit() and not _ISO_DURATION.fullmatch(text):
        return ()
    found = [seconds for mark in _MARKS if (seconds := duration(text, mark, 60)) is not None]
    if not found and (bare := re.fullmatch(r"(.*\d) ?[^\W\d_]+\.?", text)):  # with a unit that is no time
        found = [60 * figure for mark in _MARKS if (figure := number(bare[1], mark)) is not None]
    return tuple(float(seconds / 60) for seconds in found)


def any_amount(cell: str) -> float | None:
    return next(iter(amounts_in(cell)), None)


def marks_shown(cells: Iterable[str]) -> set[Decimal]:
    """The decimal marks of the numbers that can be read in only one way."""
    ways = ([mark for mark in _MARKS if number(text, mark) is not None] for text in set(cells) if not text.isdigit())
    return {found[0] for found in ways if len(found) == 1}


def plain_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`, whatever the column's other cells say."""
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
