"""Numbers and lengths of time as people write them."""

import re
import unicodedata
from fractions import Fraction
from typing import Literal

Decimal = Literal["point", "comma"]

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
        rf"(?:{mark}(\d*))?(?:e([+-]?\d{{1,2}}))?",
        re.ASCII,
    )
    for decimal, mark in (("point", r"\."), ("comma", ","))
}
_CLOCK = re.compile(r"(?:(\d+) ?d(?:ays?)?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?", re.ASCII)
_PART = re.compile(r"([\d.,' ]*\d) ?([a-z]+)\.? ?", re.ASCII)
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
    sign, whole, decimals, exponent = found.groups("")
    return int(sign + re.sub(r"\D", "", whole) + decimals) * Fraction(10) ** (int(exponent or 0) - len(decimals))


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
    total, position, larger = Fraction(0), 0, 10**9
    while position < len(text):
        part = _PART.match(text, position)
        if not part or UNITS.get(part[2], larger) >= larger or (amount := number(part[1], decimal)) is None:
            return None
        total, position, larger = total + amount * UNITS[part[2]], part.end(), UNITS[part[2]]
    return sign * total if position else None


def plain_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`, whatever the column's other cells say."""
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
