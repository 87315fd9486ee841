"""Looks up the words for months, weekdays, a.m. and p.m., and units of time, in Babel's copy of the CLDR."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import product
from typing import Literal

from babel import Locale
from babel.units import format_unit

# Tried in turn, so that an English file loads no other language and no other language can contest an English word.
_LANGUAGES = (
    "en en_GB",
    "de de_AT fr it es es_MX pt nl pl cs sk sl hu ro bg ru uk tr el sv da nb fi zh zh_Hant ja ko id ar he hi th",
)
_SHORTEST_MONTH = 3  # letters
_WINDOWS_MONTHS = {"mrz": 3}  # which no locale in the CLDR has
_DURATIONS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
_LENGTHS: tuple[Literal["long", "short"], ...] = ("long", "short")
_FALSE_FRIENDS = ("da", "nb", "hu", "id")  # whose units are called "time", "perc" and "jam"
_PLURAL_FORMS = (1, 2, 5)

Words = Callable[[Locale], Iterable[tuple[str, int]]]  # gives a language's words of one kind, each with its meaning


def folded(word: str) -> str:
    """Return a word without letter case, accents, dots and spaces."""
    if word.isascii() and word.isalnum():
        return word.lower()
    letters = (letter for letter in unicodedata.normalize("NFKD", word.casefold()) if not unicodedata.combining(letter))
    return re.sub(r"[\s.]+", "", "".join(letters))


def month(word: str) -> int | None:
    """Return the number of the month that a word names or abbreviates, or None if it names none or several."""
    return _WINDOWS_MONTHS.get(word) or _look_up(_months, word)


def may_be_month(word: str) -> bool:
    """Return whether a word names or abbreviates a month in any language, even if that differs between them."""
    return any(folded(word) in _meanings(_months, languages) for languages in _LANGUAGES)


def months_in_one_language(words: Collection[str]) -> dict[str, int]:
    """Return the month of each word on which all the languages agree that have every one of the words for a month.

    Alone, "mar" is March. Beside "lok" it is Finnish, and November. English is never contested.
    """
    for languages in _LANGUAGES:
        known = (_meanings(_months, language) for language in languages.split())
        readings = [months for months in known if all(folded(word) in months for word in words)]
        if readings:
            found = {word: {number for months in readings for number in months[folded(word)]} for word in words}
            return {word: numbers.pop() for word, numbers in found.items() if len(numbers) == 1}
    return {}


def is_weekday(word: str) -> bool:
    """Return whether a word names or abbreviates a day of the week."""
    return _look_up(_weekdays, word) is not None


def weekday_readings(words: Collection[str]) -> list[dict[str, int]]:
    """Return each way to read all the words as days of the week in one language, with 0 for Monday.

    A word counts in full, or by a start that only one day has. English is never contested. A language in which the
    words are the usual names or abbreviations comes before one in which they are only starts: "ma" and "do" are Dutch
    for Monday and Thursday, although "martes" and "domingo" begin so too.
    """
    for languages in _LANGUAGES:
        exact = []
        by_starts = []
        for language in languages.split():
            names = _weekday_names(language)
            candidates = {word: {day for name, day in names.items() if name.startswith(folded(word))} for word in words}
            if all(folded(word) in names for word in words):
                exact.append({word: names[folded(word)] for word in words})
            elif all(len(days) == 1 for days in candidates.values()):
                by_starts.append({word: days.pop() for word, days in candidates.items()})
        readings = exact or by_starts
        if readings:
            return [reading for at, reading in enumerate(readings) if reading not in readings[:at]]
    return []


@cache
def _weekday_names(language: str) -> dict[str, int]:
    """Return the day that each folded name or abbreviation stands for in a language."""
    days = Locale.parse(language).days["format"]
    return {folded(name): day for width in ("wide", "abbreviated") for day, name in days[width].items()}


def half_day(word: str) -> int | None:
    """Return 0 for a word that means a.m., 12 for one that means p.m., and None for any other."""
    return _look_up(_half_days, word)


def seconds_in(word: str) -> int | None:
    """Return the seconds in the unit of time that a word names, or None if it names none.

    A single Latin letter is never taken, as it means too many things: "t" is an hour in Finland.
    """
    return None if word.isascii() and len(word) < 2 else _look_up(_units, word)


def _look_up(words: Words, word: str) -> int | None:
    """Return a word's meaning in the first group of languages that knows it, or None if it has none or several."""
    for languages in _LANGUAGES:
        meanings = _meanings(words, languages).get(folded(word))
        if meanings:
            return next(iter(meanings)) if len(meanings) == 1 else None
    return None


@cache
def _meanings(words: Words, languages: str) -> dict[str, set[int]]:
    """Return what each folded word means in any of the `languages`, which are separated by spaces."""
    found = defaultdict(set)
    for language in languages.split():
        for word, meaning in words(Locale.parse(language)):
            found[folded(word)].add(meaning)
    found.pop("", None)
    return dict(found)


def _months(locale: Locale) -> Iterator[tuple[str, int]]:
    """Yield every start of each month's name with its number, as people cut a name short wherever they like."""
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in locale.months[context][width].items():
                word = folded(name)
                yield from ((word[:length], number) for length in range(_SHORTEST_MONTH, len(word) + 1))


def _weekdays(locale: Locale) -> Iterator[tuple[str, int]]:
    """Yield the days' names and their usual starts, all with the meaning 0, since any day will do."""
    for width in ("wide", "abbreviated", "short"):
        for name in locale.days["format"][width].values():
            yield from ((word, 0) for word in (name, name[:3], name[:4], name[:5]))


def _half_days(locale: Locale) -> Iterator[tuple[str, int]]:
    """Yield the words for a.m. and p.m., each with the hours that it adds."""
    for width in ("wide", "abbreviated"):
        periods = locale.day_periods["format"][width]
        yield from ((periods[name], hours) for name, hours in (("am", 0), ("pm", 12)) if name in periods)


def _units(locale: Locale) -> Iterator[tuple[str, int]]:
    """Yield the words for units of time, in the singular and the plurals, each with its seconds."""
    if locale.language in _FALSE_FRIENDS:
        return
    for (unit, seconds), length, count in product(_DURATIONS.items(), _LENGTHS, _PLURAL_FORMS):
        phrase = format_unit(count, f"duration-{unit}", length, locale=locale)
        yield re.sub(r"\d", "", phrase), seconds
