"""Knows the headers of due times that count from the start in a unit of their own, such as "Days until due"."""

import re

_UNITS = {
    "hours": "hours|hrs|stunden|heures|ore|horas",
    "days": "days|tage|tagen|jours|giorni|dias|dagen",
    "weeks": "weeks|wochen|semaines|settimane|semanas|weken",
}
_ANY_UNIT = "|".join(_UNITS.values())
_UNTIL = "until|till|to|before|bis( zu[mr])?|avant|jusqu a|a|alla|al|hasta|para|tot"
_DUE = (
    r"due( date)?|deadline|delivery|ship(ping|ment)?|\w*termin|lieferung|falligkeit|livraison|echeance|consegna"
    "|scadenza|entrega|vencimiento|levering"
)
_TIME_LEFT = re.compile(
    rf"({_ANY_UNIT}) (({_UNTIL}) (l |la )?({_DUE})|left|remaining|restants)|(due|fallig) (in )?({_ANY_UNIT})"
)


def unit_of_time_left(words: str) -> str:
    """Return the unit if a header's words say how long it is until an order is due, and else ""."""
    return unit_among(words) if _TIME_LEFT.fullmatch(words) else ""


def unit_among(words: str) -> str:
    """Return "hours", "days" or "weeks" if one of a header's words says so, and else ""."""
    return next((unit for unit, pattern in _UNITS.items() if re.search(rf"\b({pattern})\b", words)), "")
