"""Reads a spreadsheet's number format, such as `0.00 "h"` or `dd.mm.yyyy`."""

import re
import unicodedata
from functools import lru_cache

from flowbatch.files.reader.formats.display import DATE, MOMENT, PERCENT, PLAIN, TIME, Display

_LONGEST_CODE = 255
# The formats that a workbook gives only by number. Those from 27 are East Asian, and those from 67 Thai.
BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), PERCENT),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81), DATE),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47, 75, 76, 78, 79, 80), TIME),
    **dict.fromkeys((22, 77), MOMENT),
}
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|general|am/pm|a/p|e[+-]|.', re.IGNORECASE | re.DOTALL)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_DIGITS = ("0", "#", "?", "general")
_PADDING = " \xa0\u202f()+-\u200e\u200f"
_CURRENCY_WORDS = (
    "aud bgn brl cad chf cny czk dkk eur euro euros fr gbp huf inr jpy kč kn kr krw lei mxn nok pln rmb ron rs "
    "rub sek sfr tl try uah usd zar zł грн лв р руб 元 円 원"  # noqa: RUF001
)
_CURRENCIES = frozenset(_CURRENCY_WORDS.split())


def parse_format(code: str) -> Display:
    """Return what a format code says about the meaning of a number."""
    return _parse(code[:_LONGEST_CODE])


@lru_cache(maxsize=1_024)
def _parse(code: str) -> Display:
    tokens = _TOKEN.findall(code)
    if ";" in tokens:  # later sections only dress up negative numbers and zero
        tokens = tokens[: tokens.index(";")]
    marks = [token.lower() for token in tokens]
    if any(map(_ELAPSED.fullmatch, marks)):
        return TIME
    digit_places = [index for index, mark in enumerate(marks) if mark in _DIGITS]
    if not digit_places or {"s", ".", "0"} <= set(marks[: digit_places[0] + 1]):  # ss.00 is a time
        return _date_or_time(marks)
    if "%" in marks:
        return PERCENT
    start = digit_places[0]
    end = digit_places[-1] + 1
    if marks[end : end + 1] == [","]:  # shown in thousands, so the unit shown is not the value's
        return PLAIN
    prefix = _literal(tokens[:start]).lstrip(_PADDING + ".")
    unit = _literal(tokens[end:]).strip(_PADDING).lstrip(". ")
    display = Display("number", _mask(tokens[start:end]), _unless_money(prefix), _unless_money(unit))
    return PLAIN if display == PLAIN else display


def _mask(tokens: list[str]) -> str:
    """Return the pattern of digits and literal marks to which a format pads whole numbers, or "" if it pads none.

    The tokens run from the format's first digit to its last. `000-000` gives "000-000", which shows 42 as 000-042.
    """
    marks = [token.lower() for token in tokens]
    if {".", ",", "/", "e+", "e-", "general"} & set(marks):
        return ""
    mask = "".join("0" if token in _DIGITS else _literal([token]).replace("0", "") for token in tokens)
    if set(mask) == {"0"}:
        mask = "0" * marks.count("0")
    elif "0" not in marks[:-1]:  # "# ##0" only groups the thousands
        return ""
    return "" if mask == "0" else mask


def _date_or_time(marks: list[str]) -> Display:
    """Tell a date, a moment and a length of time apart by the letters of a format that is not for plain numbers."""
    letters = "".join(mark for mark in marks if mark in ("y", "m", "d", "h", "s"))
    if not re.search("[hs]", letters):
        return DATE if letters else PLAIN
    return MOMENT if re.search("y|md|dm", letters) else TIME  # days without a month, as in "d hh:mm", are a duration


def _literal(tokens: list[str]) -> str:
    """Return the text that tokens print as it stands, without colours, conditions and padding."""
    printed = [token for token in tokens if token[0] not in "[_*"]
    return "".join(token.strip('"') if token[0] == '"' else token.removeprefix("\\") for token in printed)


def _unless_money(text: str) -> str:
    """Return a prefix or unit, or "" if it is a currency, which means nothing to a plan."""
    money = text.strip(_PADDING + ".").lower() in _CURRENCIES or "Sc" in map(unicodedata.category, text)
    return "" if money else text
