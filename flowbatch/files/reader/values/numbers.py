"""Parses numbers and lengths of time as people write them."""

import math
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
_MINUTE = UNITS["minute"]
_HOUR = UNITS["hour"]
_DAY = UNITS["day"]

_SEPARATORS = {"point": r",' ’", "comma": r".' ’"}  # noqa: RUF001
# The groups are the sign, the whole part with its separators, the decimals, the exponent and a trailing minus.
_NUMBERS = {
    decimal: re.compile(
        rf"([+-]?)(\d*|[1-9]\d{{0,2}}(?:[{_SEPARATORS[decimal]}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:{mark}(\d*))?(?:e([+-]?\d{{1,2}}))?(-?)",
        re.ASCII,
    )
    for decimal, mark in (("point", r"\."), ("comma", ","))
}
# As in 1:30, 1:30:15 or "2 days, 1:30". The groups are the days and the three parts.
_CLOCK = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? |[ .](?=\d+:\d+:)))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?", re.ASCII
)
_PART = re.compile(r"([0-9.,' ]*[0-9]) ?([^\W\d_]+)\.?,? ?")  # one figure and its unit, of several in "1 h 30 min"
_BARE_MINUTES = re.compile(r"(\d ?h ?[0-5]\d)$")  # as in 1h30
_ANY_UNIT = re.compile(r"(.*\d) ?[^\W\d_]+\.?")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_ISO_DURATION = re.compile(r"p(?=.*\d)(\d+d)?(?:t([\d.hms]+))?", re.ASCII)
_LONGEST = 60  # characters


def tidy(cell: str) -> str:
    """Return a cell in lower case, with wide digits, odd spaces and the true minus sign as plain ones.

    Superscripts and fractions are left as they are, so that they fail to parse.
    """
    if not cell.isascii() and not any(unicodedata.category(letter) == "No" for letter in cell):
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return " ".join(cell.lower().split())


def number(text: str, decimal: Decimal) -> Fraction | None:
    """Parse tidied text as an exact number with this decimal mark, or return None if it is no such number."""
    found = _NUMBERS[decimal].fullmatch(text) if len(text) <= _LONGEST else None
    if not found:
        return None
    sign, whole, decimals, exponent, trailing_minus = found.groups("")
    if not (whole or decimals) or (sign and trailing_minus):
        return None
    if not whole.isdigit():
        whole = re.sub(r"\D", "", whole)
    digits = int(sign + trailing_minus + whole + decimals)
    power = int(exponent or 0) - len(decimals)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def duration(text: str, decimal: Decimal, bare: int, colon: int = _HOUR) -> Fraction | None:
    """Parse tidied text such as "1:30", "1 h 30 min" or "pt90m" to seconds, or return None if it is no length of time.

    A bare number counts `bare` seconds, and the first part of "1:30" counts `colon` seconds.
    """
    plain = number(text, decimal)
    if plain is not None:
        return plain * bare
    if len(text) > _LONGEST:
        return None
    sign = -1 if text.startswith("-") else 1
    text = text.removeprefix("-")
    clock = _CLOCK.fullmatch(text)
    seconds = _clock_seconds(clock, colon) if clock else _sum_of_parts(text, decimal)
    return None if seconds is None else sign * seconds


def _clock_seconds(clock: re.Match[str], colon: int) -> Fraction:
    """Return the seconds in a length with colons. With three parts, the first is always hours."""
    days, first, second, third = clock.groups("0")
    unit_of_first = colon if clock[4] is None else _HOUR
    first_two = (int(first) + Fraction(int(second), 60)) * unit_of_first
    return int(days) * _DAY + first_two + Fraction(third.replace(",", "."))


def _sum_of_parts(text: str, decimal: Decimal) -> Fraction | None:
    """Return the seconds in figures with units, which must come from the largest unit down, or in an ISO duration."""
    text = _BARE_MINUTES.sub(r"\1min", text)
    iso = _ISO_DURATION.fullmatch(text)
    if iso:
        text = "".join(iso.groups(""))
    total = Fraction(0)
    position = 0
    last_unit = math.inf
    while position < len(text):
        part = _PART.match(text, position)
        amount = number(part[1], decimal) if part else None
        if part is None or amount is None:
            return None
        unit = UNITS.get(part[2]) or languages.seconds_in(part[2])
        if not unit or unit >= last_unit:
            return None
        total += amount * unit
        position = part.end()
        last_unit = unit
    return total if position else None


def amounts_in(cell: str) -> tuple[float, ...]:
    """Return a cell's figure by each decimal mark that fits, the point first. A length of time is given in minutes.

    This is a rough look at a cell, for use before its column is understood.
    """
    if len(cell) < _LONGEST and cell.isascii() and cell.isdigit():
        return (float(cell),)
    text = tidy(cell)
    starts_like_a_figure = text[:2].strip("+-.,pt")[:1].isdigit()
    if not starts_like_a_figure and not _ISO_DURATION.fullmatch(text):
        return ()
    lengths = [duration(text, mark, _MINUTE) for mark in _MARKS]
    minutes = tuple(float(seconds / _MINUTE) for seconds in lengths if seconds is not None)
    if minutes:
        return minutes
    with_other_unit = _ANY_UNIT.fullmatch(text)
    figures = [number(with_other_unit[1], mark) for mark in _MARKS] if with_other_unit else []
    return tuple(float(figure) for figure in figures if figure is not None)


def any_amount(cell: str) -> float | None:
    """Return the first of `amounts_in` a cell, or None if it holds no figure."""
    return next(iter(amounts_in(cell)), None)


def marks_shown(cells: Iterable[str]) -> set[Decimal]:
    """Return the decimal marks of those cells that are numbers by only one of the marks."""
    shown = set[Decimal]()
    for text in set(cells):
        if not text.isdigit():
            marks = [mark for mark in _MARKS if number(text, mark) is not None]
            if len(marks) == 1:
                shown.update(marks)
    return shown


def plain_text(value: float) -> str:
    """Return the shortest text that reads back as exactly `value`, whatever the column's other cells say."""
    return unlike_thousands(repr(float(value)).removesuffix(".0"))


def unlike_thousands(text: str) -> str:
    """Add a zero to a number such as 1.125, which could otherwise be taken for 1,125."""
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
