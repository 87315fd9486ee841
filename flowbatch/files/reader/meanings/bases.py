"""Finds what a header says that its times are for, as in "Saw time (min/100 pcs)" or "Rate (pcs/h)"."""

import re
from typing import Literal, NamedTuple

from flowbatch.files.reader.headers.words import spaced, stem_and_unit, words_of
from flowbatch.files.reader.values.numbers import UNITS

# A "lot" is a batch where the file gives the batches' size, and else the order. A "rate" is pieces in a unit of time.
Per = Literal["", "piece", "order", "lot", "batch", "rate"]

_PIECES = (
    "pcs?|pces?|pi[eè]ces?|units?|unit[ée]s?|parts?|items?|ea|each|heats?|st|stk|stck|st(?:ü|ue?)ck|teile?|stuks?"
    "|pz|pezz[oi]|piezas?|unidad(?:es)?|uds?|szt"
)
_PER = r"\s*(?:/|\b(?:per|pro|je|par|por|for)\b)\s*"
_ENDS = r"\.?(?=\s*(?:[()\[\]]|$))"
_FOR_WHAT = re.compile(
    rf"{_PER}(?:(?P<count>1[,.' ]?0+(?:[,.' ]000)?|\d{{1,6}}(?= ?(?:{_PIECES}))) ?(?:{_PIECES})?"
    rf"|(?P<piece>{_PIECES})|(?P<order>order|job|auftrag|commande|ordine|orden|pedido)"
    rf"|(?P<lot>lot|los|lotto|lote)|(?P<batch>batch|load|cycle|shot)){_ENDS}",
    re.IGNORECASE,
)
_RATE = re.compile(
    rf"\b(?:(?:{_PIECES})\.?{_PER}(?:h|hr|hour|std|stunde|heure|ora|hora|uur|(?P<min>min|minute)|(?P<s>s|sec|second))"
    rf"|pph|uph){_ENDS}",
    re.IGNORECASE,
)
_WORD_FOR_RATE = re.compile(
    r"\b((run|production) )?(rate|speed|output|throughput|capacity|leistung|cadence|cadenza|velocidad)\b", re.IGNORECASE
)
_WORD_FOR_TIME = re.compile(r"time|zeit|dauer|\b(dura\w+|duree|temps|tempo|tiempo|cycle|run|hours|minutes|p ?\d)\b")
_A_SETUP = re.compile(r"set ?up|change ?over|rust|reglage|attrezzaggio|preparacion|removal")
_EMPTY_BRACKET = re.compile(r"\s*[(\[]\s*[)\]]")
_NOT_ONLY_TIME = ("m", "d")  # metres, and any code


class Basis(NamedTuple):
    """A `Basis` says what the figures in a column of times are for."""

    per: Per = ""  # "" if the header does not say
    pieces: int = 1  # that one time is for, as in "per 100"


def split_basis(header: str, on_a_line: bool) -> tuple[str, Basis]:
    """Return the header as it would be for a plain time, and its basis. Any other header is returned as it is.

    `on_a_line` says that a machine's time is called its "unit time".
    """
    text = spaced(header).replace("_", " ")
    rate = _RATE.search(text)
    found = rate or _FOR_WHAT.search(text)
    if found is None or _A_SETUP.search(words_of(text)):
        return header, Basis()
    rest = _EMPTY_BRACKET.sub("", text[: found.start()] + text[found.end() :]).strip()
    if rate:
        time = "unit time" if on_a_line else "time"
        named, replaced = _WORD_FOR_RATE.subn(time, rest, count=1)
        if not replaced:
            named = f"{rest} {time}".strip()
        return f"{named} ({rate.lastgroup or 'h'})", Basis("rate")
    if not _WORD_FOR_TIME.search(words_of(rest)):
        name, unit = ("", rest.lower()) if rest.lower() in UNITS else stem_and_unit(rest)
        if unit not in UNITS or unit in _NOT_ONLY_TIME:
            return header, Basis()
        if on_a_line or not name:
            rest = f"{name} time ({unit})".strip()
    if found["count"]:
        return rest, Basis("piece", max(1, int(re.sub(r"\D", "", found["count"]))))
    kinds: tuple[Per, ...] = ("piece", "order", "lot", "batch")
    return rest, Basis(next(kind for kind in kinds if found[kind]))


def names_a_basis(cell: str) -> bool:
    """Return whether a cell such as "pcs/h", "per 100" or "h/pc" says more of its row's time than "per piece" does."""
    text = spaced(cell)
    found = _FOR_WHAT.search(text)
    return bool(_RATE.search(text) or (found and (found.start() or not found["piece"])))
