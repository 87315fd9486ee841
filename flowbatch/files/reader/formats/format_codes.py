"""Reads a spreadsheet's number format, such as `0.00 "h"` or `dd.mm.yyyy`."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from flowbatch.files.reader.formats.display import DATE, MOMENT, PERCENT, PLAIN, TIME, Display

LONGEST_CODE = 255
# The formats that a workbook gives only by number. Those from 27 are East Asian, and those from 67 Thai.
_BUILT_IN = {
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


def by_number(number: int, codes: Mapping[int, str]) -> Display:
    return parse(codes[number]) if number in codes else _BUILT_IN.get(number, PLAIN)


@lru_cache(maxsize=1_024)
def _parse(code: str) -> Display:
    tokens = _TOKEN.findall(code)
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens  # later sections dress up negatives and zero
    marks = [token.lower() for token in tokens]
    if any(map(_ELAPSED.fullmatch, marks)):
        return TIME
    places = [index for index, mark in enumerate(marks) if mark in _DIGITS]
    if not places or {"s", ".", "0"} <= set(marks[: places[0] + 1]):  # ss.00 is a time
        return _temporal(marks)
    if "%" in marks:
        return PERCENT
    first = places[0]
    last = places[-1] + 1
    if marks[last : last + 1] == [","]:  # shown in thousands, so the unit shown is not the value's
        return PLAIN
    mask = ""
    if not {".", ",", "/", "e+", "e-", "general"} & set(marks[first:last]):
        mask = "".join(
            "0" if mark in _DIGITS else _literal([token]).replace("0", "")
            for token, mark in zip(tokens[first:last], marks[first:last], strict=True)
        )
        if set(mask) == {"0"}:
            mask = "0" * marks.count("0")
        elif "0" not in marks[first : last - 1]:  # "# ##0" only groups the thousands
            mask = ""
    prefix = _literal(tokens[:first]).lstrip(_PADDING + ".")
    unit = _literal(tokens[last:]).strip(_PADDING).lstrip(". ")
    display = Display("number", "" if mask == "0" else mask, _unless_money(prefix), _unless_money(unit))
    return PLAIN if display == PLAIN else display


def parse(code: str) -> Display:
    return _parse(code[:LONGEST_CODE])


def _temporal(marks: list[str]) -> Display:
    letters = "".join(mark for mark in marks if mark in ("y", "m", "d", "h", "s"))
    if not re.search("[hs]", letters):
        return DATE if letters else PLAIN
    return MOMENT if re.search("y|md|dm", letters) else TIME  # days without a month, as in "d hh:mm", are a duration


def _literal(tokens: list[str]) -> str:
    return "".join(
        token.strip('"') if token[0] == '"' else token.removeprefix("\\") for token in tokens if token[0] not in "[_*"
    )


def _unless_money(text: str) -> str:
    money = text.strip(_PADDING + ".").lower() in _CURRENCIES or "Sc" in map(unicodedata.category, text)
    return "" if money else text
