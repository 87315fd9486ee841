"""Reads the columns that switch a row on or off, such as "Enabled" or "Status"."""

import re

from flowbatch.files.reader.calendar.sheet import Sheet
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.values.languages import folded

_ENABLED = (
    "enabled?|activ(e|ated|o|a)|aktiv(iert|ni)?|acti[ev]?f|attiv[oa]|ativ[oa]|aktywn[ay]|habilitad[oa]|abilitat[oa]"
    "|valid|gultig|used?|inuse|on"
)
_DISABLED = (
    "disabled?|in(activ[eoa]|aktiv|actie?f|attiv[oa]|ativ[oa])|deactivated|deaktiviert|desactiv(e|ad[oa])|archived"
    "|deleted|geloscht|blocked|gesperrt|obsolete|cancell?ed|storniert|annule|suspended|off"
)
_ENABLED_HEADER = re.compile(f"(is|shift)?({_ENABLED})(flag|yn|onoff|off)?")
_DISABLED_HEADER = re.compile(f"(is|shift)?({_DISABLED})(flag|yn)?")
_STATUS_HEADER = re.compile("(shift)?(status|state|statut|stato|estado|etat)")
_TICK = re.compile("[x\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{SQUARE ROOT}\N{BALLOT BOX WITH CHECK}]")
_YES = re.compile(f"-?1|y|yes|t|true|j|ja|wahr|waar|o|oui|vrai|si|sim|vero|verdadero|tak|ano|{_TICK.pattern}")
_NO = re.compile("0|n|no|f|false|nein|falsch|nee|onwaar|non|faux|nao|falso|nie|ne|nej|[-\N{EN DASH}]")


def truth(text: str) -> bool | None:
    """Return whether a cell says yes or no, as 1, "x" and "nein" do, or None if it says neither."""
    word = folded(text)
    if _YES.fullmatch(word):
        return True
    return False if _NO.fullmatch(word) else None


def holds_yes_and_no(column: Column) -> bool:
    """Return whether a column holds only yes, no and blanks, and tells some rows from others by them."""
    answers = {truth(text) for text in column.distinct_texts()}
    return None not in answers and len(answers) + ("" in column.texts) > 1


def is_switch(column: Column) -> bool:
    """Return whether a column's header says that it switches rows on or off."""
    patterns = (_ENABLED_HEADER, _DISABLED_HEADER, _STATUS_HEADER)
    return any(pattern.fullmatch(_joined_words(column)) for pattern in patterns)


def _joined_words(column: Column) -> str:
    return column.heading.parsed.unitless_words.replace(" ", "")


def rows_switched_off(sheet: Sheet, any_status: bool = False) -> set[int]:
    """Take the sheet's switches, and return the indexes of the rows that they switch off, with a notice.

    A cell that says neither on nor off is a fault. With `any_status` it is none under "Status", where a stop may well
    be "planned" or "confirmed".
    """
    off = set()
    for column in sheet.take(is_switch):
        states = _states(column)
        is_free_text = any_status and _STATUS_HEADER.fullmatch(_joined_words(column))
        for index, text in enumerate(column.texts):
            if states[text] is False:
                off.add(index)
            elif states[text] is None and not is_free_text:
                sheet.refuse(index, column, 'This does not say whether the row counts. Type "active" or "inactive".')
    if off:
        numbers = [sheet.rows[index] for index in sorted(off)]
        sheet.context.remarks.notice(f"Left out, as switched off: {rows_named(numbers)}.")
    return off


def _states(column: Column) -> dict[str, bool | None]:
    """Return for each of a switch's texts whether its row counts, or None where that is not clear."""
    is_negative = bool(_DISABLED_HEADER.fullmatch(_joined_words(column)))
    states: dict[str, bool | None] = {}
    for text in column.distinct_texts():
        answer = truth(text)
        if answer is not None:
            states[text] = answer != is_negative
        elif re.fullmatch(_DISABLED, folded(text)):
            states[text] = False
        else:
            states[text] = True if re.fullmatch(_ENABLED, folded(text)) else None
    if is_negative or not any(states.values()):
        states[""] = True
    else:  # a blank among ticks is a box that is not ticked, but one among "yes" may just have been forgotten
        only_ticks = all(_TICK.fullmatch(folded(text)) for text in states)
        states[""] = False if only_ticks else None
    return states
