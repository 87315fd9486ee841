"""Finds a machine and a kind of time in one header, such as "Saw setup" or "Cycle time lathe"."""

import re
from typing import NamedTuple

from flowbatch.core.interface.schema import CHANGEOVER, SETUP, UNIT_TIME, header_key
from flowbatch.files.reader.headers.words import may_be_machine, words_of
from flowbatch.files.reader.values.units import seconds_of

_GAP = r"[\s_.:/-]"
_BARE_TIME = "time"
_KINDS = {
    CHANGEOVER: rf"(change{_GAP}?over|umr(ü|ue?)st(zeit|en|ung))( time)?|set{_GAP}?up( time)? per order|c/o",
    SETUP: rf"set{_GAP}?up( time)?( per batch)?|r(ü|ue?)st(zeit|en)|r[ée]glage|attrezzaggio|preparaci[oó]n|tr",
    UNIT_TIME: r"(unit|piece) time|(cycle|run)( time)?|time per (unit|piece)"
    r"|(st(ü|ue?)ck|takt|zyklus)zeit|ciclo|c/t|te",
    _BARE_TIME: "time",
}
_ANY_KIND = "|".join(f"(?P<{kind}>{pattern.replace(' ', _GAP + '*')})" for kind, pattern in _KINDS.items())
_WORD_BREAK = rf"(?:{_GAP}+|(?-i:(?<=[a-z])(?=[A-Z]))|(?<=\D)(?=\d))"
KIND_ALONE = re.compile(_ANY_KIND, re.IGNORECASE)
_NAME_FIRST = re.compile(rf"(?P<name>.+?){_WORD_BREAK}(?:{_ANY_KIND})", re.IGNORECASE | re.DOTALL)
_KIND_FIRST = re.compile(rf"(?:{_ANY_KIND}){_WORD_BREAK}(?:(?:on|at) )?(?P<name>.+)", re.IGNORECASE | re.DOTALL)
_BRACKETED = re.compile(r"[^(\[]*[(\[](.+)[)\]]")
_NO_MACHINE = re.compile(
    r"(total|actual|sum|gesamt)( .*)?|.* per|last|next|previous|planned|labou?r"
    r"|life|std|standard|est|estimated|avg|average|min|max"
)


class MachineTime(NamedTuple):
    """A `MachineTime` is what a header says about a time on one machine of a line."""

    machine: str
    kind: str  # SETUP, UNIT_TIME or CHANGEOVER
    sure: bool  # the header is believed even without another column for that machine
    vague: bool = False  # the header says only "time"


def machine_time_in(header: str, stem: str, bracket: str) -> MachineTime | None:
    """Return the machine and the kind of time that a header speaks of, or None if it names no machine.

    `stem` and `bracket` are the header's two parts, as `stem_and_unit` gives them.
    """
    found = KIND_ALONE.fullmatch(stem)
    if found:  # as in "Setup (Saw)", unless the bracket holds a unit
        bracketed = _BRACKETED.fullmatch(header.strip())
        name = bracketed[1] if bracketed and not seconds_of(bracket) else ""
    else:
        found = _NAME_FIRST.fullmatch(stem) or _KIND_FIRST.fullmatch(stem)
        name = found["name"].strip() if found else ""
    if not found or not name or _NO_MACHINE.fullmatch(words_of(name)):
        return None
    kind = next(kind for kind in _KINDS if found[kind])
    if kind == _BARE_TIME:
        return MachineTime(name, UNIT_TIME, sure=False, vague=True)
    plausible = header_key(found[kind]) == header_key(UNIT_TIME) or may_be_machine(name)
    if bracket == "per order":
        kind = CHANGEOVER
    return MachineTime(name, kind, sure=plausible and found.re is _NAME_FIRST)
