"""The words for months, weekdays, a.m. and p.m., and units of time, from Babel's copy of the CLDR."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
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

Words = Callable[[Locale], Iterable[tuple[str, int]]]


def folded(word: str) -> str:
    """Without letter case, accents, dots and spaces."""
    if word.isascii() and word.isalnum():
        return word.lower()
    letters = (letter for letter in unicodedata.normalize("NFKD", word.casefold()) if not unicodedata.combining(letter))
    return re.sub(r"[\s.]+", "", "".join(letters))


def month(word: str) -> int | None:
    return _WINDOWS_MONTHS.get(word) or _look_up(_months, word)


def is_weekday(word: str) -> bool:
    return _look_up(_weekdays, word) is not None


def weekdays(words: Sequence[str]) -> list[int] | None:
    """From 0 for Monday, in the first language that knows every word, in full or by a start that only one day has."""
    for language in " ".join(_LANGUAGES).split():
        days = Locale.parse(language).days["format"]
        names = [(day, folded(name)) for width in ("wide", "abbreviated") for day, name in days[width].items()]
        found = [{day for day, name in names if name.startswith(folded(word))} for word in words]
        if all(len(days) == 1 for days in found):
            return [days.pop() for days in found]
    return None


def half_day(word: str) -> int | None:
    """0 for a word that means a.m., and 12 for p.m."""
    return _look_up(_half_days, word)


def seconds_in(word: str) -> int | None:
    """A single Latin letter means too many things: "t" is an hour in Finland."""
    return None if word.isascii() and len(word) < 2 else _look_up(_units, word)


def _look_up(words: Words, word: str) -> int | None:
    for languages in _LANGUAGES:
        if meanings := _meanings(words, languages).get(folded(word)):
            return next(iter(meanings)) if len(meanings) == 1 else None
    return None


@cache
def _meanings(words: Words, languages: str) -> dict[str, set[int]]:
    found = defaultdict(set)
    for language in languages.split():
        for word, meaning in words(Locale.parse(language)):
            found[folded(word)].add(meaning)
    found.pop("", None)
    return dict(found)


def _months(locale: Locale) -> Iterator[tuple[str, int]]:
    """People cut a month's name short wherever they like."""
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in locale.months[context][width].items():
                word = folded(name)
                yield from ((word[:length], number) for length in range(_SHORTEST_MONTH, len(word) + 1))


def _weekdays(locale: Locale) -> Iterator[tuple[str, int]]:
    for width in ("wide", "abbreviated", "short"):
        for name in locale.days["format"][width].values():
            yield from ((word, 0) for word in (name, name[:3], name[:4], name[:5]))


def _half_days(locale: Locale) -> Iterator[tuple[str, int]]:
    for width in ("wide", "abbreviated"):
        periods = locale.day_periods["format"][width]
        yield from ((periods[name], hours) for name, hours in (("am", 0), ("pm", 12)) if name in periods)


def _units(locale: Locale) -> Iterator[tuple[str, int]]:
    for unit, seconds in _DURATIONS.items() if locale.language not in _FALSE_FRIENDS else ():
        for length in _LENGTHS:
            for count in _PLURAL_FORMS:
                yield re.sub(r"\d", "", format_unit(count, f"duration-{unit}", length, locale=locale)), seconds
