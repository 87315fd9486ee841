"""Guesses a code page as the one in which the file's words are least surprising in some language."""

import json
import re
import string
import unicodedata
from contextlib import suppress
from functools import cache
from itertools import islice, pairwise
from pathlib import Path

# In bits: how rare each letter is, and how rare after the letter before it. benchmarks/letter_costs.py writes it.
COSTS = Path(__file__).with_name("letter_costs.json")
# Each code page's handicap in bits, which decides when a file has little to go by, and its languages.
LANGUAGES = {
    "cp1252": (0, "de fr es pt it nl sv da fi is"),
    "cp1250": (7, "pl cs sk hu sh ro"),
    "cp1251": (2, "ru uk bg"),
    "gb18030": (0, "zh"),
    "cp932": (2, "ja"),
    "cp949": (2, "ko"),
    "cp950": (2, "zh-Hant"),
    "cp1253": (4, "el"),
    "cp1254": (5, "tr"),
    "cp1255": (5, "he"),
    "cp1256": (5, "ar"),
    "cp1257": (11, "lt lv"),
    "mac-roman": (16, "de fr es sv"),
}
SYLLABIC = ("gb18030", "cp932", "cp949", "cp950")

# What the table does not hold, in bits.
_ASCII_LETTER = 4
_WORD_END = 3
_SIGN = 7
_UNSEEN_PAIR = 4
_MIXED_SCRIPTS = 8
_CAPITAL_WITHIN = 8
_SIGN_WITHIN = 8
_LATIN_BESIDE_SYLLABLE = 4
_RARE_LETTER = 20
_OTHER_LANGUAGE = 5
_NONSENSE = 26
_COMMON_SIGN = 3
_ODD_WIDTH = 1
_COMMON_SIGNS = "\xa0°±²³µ×€£№º–’"  # noqa: RUF001
_SIGNS = frozenset(_COMMON_SIGNS + "§®©™¥½¼¾«»—‘“”„…•·ª´、。「」【】・※℃～〜")  # noqa: RUF001
_MISPLACED_SIGN = re.compile(
    r"""(?<=[^\W\d_]) [°±²³€£¥º¼½¾] (?=[^\W\d_])  # within a word
    | (?<=[^\W\d\x00-\x7f]) [°±²³µ×€£¥º¼½¾]  # after an accent or another script
    | [±²³µ×€£¥º¼½¾] (?=[^\W\d\x00-\x7f])  # before one
    | (?<=[A-Za-z]{2}) (?<!m) [³º¾] | [³£º] (?=[A-Za-z]{2})  # at either end of a word""",  # noqa: RUF001
    re.VERBOSE,
)
_DIAMETER = re.compile(r"(?<![A-Za-z])[Øø](?![A-Za-z\xc0-\xff])")
_ODD_WIDTHS = re.compile(r"[\uff01-\uff9f]")  # full-width Latin and half-width kana
_WORD = re.compile(rb"[0-9@-~\x80-\xff]+")  # digits and some signs can be the later bytes of a Chinese character
_LONGEST_WORD = 120
_MOST_WORDS = 300
_MOST_SCANNED = 2**20
_LAST_LATIN = "\u024f"


def likeliest(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(data.rfind(b"\n", 0, first.start()), first.start() - _LONGEST_WORD, 0) if first else 0
    found = (word for word in _WORD.findall(data, start, start + _MOST_SCANNED) if not word.isascii())
    words = dict.fromkeys(re.sub(rb"[0-9]{2,}", b"0", word) for word in found)
    sample = [word[:_LONGEST_WORD] for word in islice(words, _MOST_WORDS)]
    for encoding in sorted(LANGUAGES, key=lambda encoding: _surprise(sample, encoding)):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    return "mac-roman"


@cache
def _costs() -> dict[str, dict[str, int]]:
    return {
        language: {
            texts[at : at + size]: int(bits)
            for size, kind in ((1, "letters"), (2, "pairs"))
            for bits, texts in tables[kind].items()
            for at in range(0, len(texts), size)
        }
        for language, tables in json.loads(COSTS.read_text(encoding="utf-8")).items()
    }


def _surprise(sample: list[bytes], encoding: str) -> int:
    """An order book names customers of many countries, so each word may be in any language of the code page."""
    handicap, languages = LANGUAGES[encoding]
    tables = [_costs()[language] for language in languages.split()]
    syllabic = encoding in SYLLABIC
    words = [word.decode(encoding, "replace") for word in sample]
    bits = [[_word_bits(word, costs, syllabic) for costs in tables] for word in words]
    return handicap + min(
        sum(min(word[language], min(word) + _OTHER_LANGUAGE) for word in bits) for language in range(len(tables))
    )


def _word_bits(word: str, costs: dict[str, int], syllabic: bool) -> int:
    bits = 0
    if syllabic:
        bits += _ODD_WIDTH * len(_ODD_WIDTHS.findall(word))
        word = _ODD_WIDTHS.sub(lambda found: _usual_width(found[0]), word)
        word = unicodedata.normalize("NFC", word)
    else:
        bits += _UNSEEN_PAIR * word.count("\N{LATIN CAPITAL LETTER I WITH DOT ABOVE}")
        bits += _SIGN_WITHIN * len(_MISPLACED_SIGN.findall(word))
        word = _DIAMETER.sub("\N{DEGREE SIGN}", word)  # a sign like any other, where it is no Danish letter
    return bits + sum(_bits(before, letter, costs, syllabic) for before, letter in pairwise(f" {word} "))


def _usual_width(character: str) -> str:
    usual = unicodedata.normalize("NFKC", character)
    return "\N{IDEOGRAPHIC COMMA}" if usual.isascii() else usual


def _bits(before: str, letter: str, costs: dict[str, int], syllabic: bool) -> int:
    small = letter.lower()[0]
    previous = before.lower()[0] if before.isalpha() and before not in _SIGNS else " "
    if letter in _SIGNS or not letter.isalpha():
        end = _WORD_END if previous.isascii() or syllabic else costs.get(previous + " ", _WORD_END + _UNSEEN_PAIR)
        if letter in " _" or letter in string.digits:
            return end
        if letter in _COMMON_SIGNS:
            return end + _COMMON_SIGN
        return end + _SIGN if letter in _SIGNS or letter.isascii() else _NONSENSE
    if small.isascii():  # as that of the Turkish dotted capital I is
        alone = previous.isascii() or syllabic
        bits = _ASCII_LETTER if alone else costs.get(previous + small, _ASCII_LETTER + _UNSEEN_PAIR)
    elif syllabic:
        bits = _SIGN + _WORD_END if small == "\N{GREEK SMALL LETTER PHI}" else costs.get(small, _RARE_LETTER)
    else:
        bits = costs.get(previous + small, costs.get(small, _RARE_LETTER) + _UNSEEN_PAIR)
    if previous != " " and (previous > _LAST_LATIN) != (small > _LAST_LATIN):
        bits += _LATIN_BESIDE_SYLLABLE if syllabic else _MIXED_SCRIPTS
    if before.islower() and letter.isupper():
        bits += _CAPITAL_WITHIN
    return bits
