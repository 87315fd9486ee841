"""Reads the statuses of orders and operations, and asks about those that may or may not be planned."""

import re
from itertools import islice
from typing import Literal

from flowbatch.core.refusal import Question
from flowbatch.core.text import quoted_names
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.columns import CURRENT_STEP, ENDED_ON, ORDER_STATUS, OTHER_STATUS, STATUS
from flowbatch.files.reader.meanings.source import Source
from flowbatch.files.reader.values.dates import REAL_YEARS, moment
from flowbatch.files.reader.values.numbers import tidy

Status = Literal["open", "done", "cancelled", "held", "unknown"]

_RUNNING = (
    "started|running|under ?way|wip|(work )?in (progress|process)|in production|progress|begonnen|gestartet|lauft"
    "|in (arbeit|bearbeitung|produktion|fertigung|corso|lavorazione|behandeling)|en (cours|curso|proceso)|onderhanden"
)
_WORDS: dict[Status, str] = {
    "done": "done|finished|ended|completed?|closed|(fully )?(delivered|shipped)|invoiced|reported as finished"
    "|technically completed?|fertig(gemeldet)?|erledigt|(technisch )?abgeschlossen|beendet|geschlossen|geliefert"
    "|(termine|cloture|solde|livre|acheve|ferme)e?|fait|(completat|terminat|chius|finit|evas|consegnat)[oa]"
    "|(terminad|completad|cerrad|finalizad|entregad|concluid|encerrad|hech)[oa]|gereed|voltooid|afgesloten|klaar"
    "|zakonczon[ye]|завершен|выполнен|已完成|完成|完了",
    "cancelled": "cancell?ed|cancel|void(ed)?|deleted|aborted|withdrawn|deletion (flag|indicator)"
    "|losch(kennzeichen|vormerkung)|storniert|storno|abgebrochen|geloscht"
    "|annulee?|annullat[oa]|(cancelad|anulad)[oa]|geannuleerd|vervallen|anulowan[ye]|отменен|已取消|取消",
    "held": "(\\w+ )?hold|onhold|held|blocked|stopped|suspended|paused|parked|gesperrt|angehalten|pausiert"
    "|zuruckgestellt|(bloque|suspendu)e?|(sospes|bloccat)[oa]|(bloquead|suspendid|retenid|detenid)[oa]|en espera"
    "|en attente|geblokkeerd|wstrzyman[ye]",
    "open": "open|new|created|released|(firm )?planned|firm(ed)?|scheduled|unscheduled|approved|confirmed|ready|active"
    f"|{_RUNNING}|pending|queued?|in queue|waiting( for .*)?|to do|todo|(not |un)started|certified"
    "|late|overdue|delayed|on time|urgent|rush|submitted"
    "|not (completed?|done|finished)|incomplete"
    "|part(ial|ly|ially)( \\w+)?|offen|neu|angelegt|eroffnet|freigegeben|(ein)?geplant|bereit|teil\\w+"
    "|(ouvert|lance|planifie|confirme|pret)e?|a faire|(apert|rilasciat|pianificat|confermat|lanciat)[oa]|pendiente"
    "|(abiert|abert|liberad|planificad|lanzad|confirmad)[oa]|vrijgegeven|gepland",
}
# SAP lists several codes in one cell, as in "REL PRT CNF". The first kind here that has one of them counts.
_CODES: dict[Status, set[str]] = {
    "cancelled": {"dlfl", "dlt", "lovm", "lokz"},
    "done": {"teco", "clsd", "cnf", "dlv", "tabg", "abgs", "ruck", "glft"},
    "held": {"lkd", "sper"},
    "open": {"rel", "crtd", "pcnf", "frei", "erof", "truc"},
}
_YES = {"x", "y", "yes", "true", "1", "ja", "j", "wahr", "oui", "vrai", "si", "vero"}
_NO = {"n", "no", "false", "0", "nein", "falsch", "non", "faux", "falso"}
_BEFORE_A_TICK = re.compile(r"^([Ii]s|Op(?=[A-Z ])|Operation|Job|Order)")  # as in "OpComplete"
_STILL_WANTED = ("active", "is active", "open", "is open", "aktiv", "offen")  # as the header of a tick
_ROWS_SAMPLED = 40
_ALSO_A_PLACE = ("state", "estado", "stato", "etat", "stan")
_GRAVEST_FIRST: tuple[Status, ...] = ("cancelled", "done", "held", "unknown", "open")


def status_in(text: str) -> Status:
    """Return what a status cell says. A blank is open."""
    words = words_of(text)
    if not words:
        return "open"
    for status, pattern in _WORDS.items():
        if re.fullmatch(pattern, words):
            return status
    return next((status for status, codes in _CODES.items() if codes.intersection(words.split())), "unknown")


def is_running(text: str) -> bool:
    """Return whether a status cell says that work has begun."""
    return bool(re.fullmatch(_RUNNING, words_of(text)))


def status_columns(source: Source) -> dict[Heading, dict[str, Status]]:
    """Return the columns that give a status, each with what its texts say. A tick under "Cancelled" is one too."""
    found: dict[Heading, dict[str, Status]] = {}
    for heading in source.columns(STATUS):
        said = {text: status_in(text) for text in source.texts(heading)}
        if heading.parsed.words not in _ALSO_A_PLACE or set(said.values()) != {"unknown"}:
            found[heading] = said
    for heading in source.unmapped():
        stops = None if heading in found else _stops_in(source, heading)
        if stops is not None:
            found[heading] = stops
    return found


def is_ticked(text: str) -> bool:
    """Return whether a cell says yes."""
    return words_of(text) in _YES


def _stops_in(source: Source, heading: Heading) -> dict[str, Status] | None:
    """Return the texts that stop an order in a column that is not headed as a status, or None if it gives none.

    Where the column may or may not speak of the order, they count as held, and so are asked about.
    """
    parsed = heading.parsed
    headed = status_in(_BEFORE_A_TICK.sub("", heading.label))
    if parsed.is_headed(ENDED_ON):
        dates = real_dates(source, heading)
        is_history = all(source.cell(row, heading) in dates for row in source.numbers())  # to be planned again
        return None if is_history else dict.fromkeys(dates, "cancelled" if "cancel" in parsed.words else "done")
    if parsed.words == "docstatus":  # as ERPNext has it
        return {"2": "cancelled"}
    if headed in ("done", "cancelled", "held") or parsed.words in _STILL_WANTED:
        ticks = {text: words_of(text) for text in source.texts(heading)}
        if set(ticks.values()) <= _YES | _NO and parsed.words in _STILL_WANTED:
            return {text: "held" for text, word in ticks.items() if word in _NO and word != "0"} or None
        if set(ticks.values()) <= _YES | _NO:
            return {text: headed for text, word in ticks.items() if word in _YES}
    if parsed.is_headed(OTHER_STATUS) and not parsed.is_headed(STATUS):
        return {text: "held" for text in source.texts(heading) if status_in(text) not in ("open", "unknown")}
    if not parsed.is_headed(CURRENT_STEP) and _holds_statuses(source, heading):
        return {
            text: "held" for text in source.texts(heading) if status_in(text) in ("done", "cancelled", "held")
        } or None
    return None


def _holds_statuses(source: Source, heading: Heading) -> bool:
    """Return whether a column's first cells are all words for a status, whatever its header."""
    texts = {source.cell(row, heading) for row in islice(source.numbers(), _ROWS_SAMPLED)} - {""}
    return bool(texts) and not heading.is_planned and all(status_in(text) != "unknown" for text in texts)


def real_dates(source: Source, heading: Heading) -> set[str]:
    """Return a column's dates, without those that systems write for none."""
    dated = {text: moment(tidy(text), "dmy") or moment(tidy(text), "mdy") for text in source.texts(heading)}
    return {text for text, found in dated.items() if found and found.at.year in REAL_YEARS}


def is_to_be_read_anew(source: Source) -> bool:
    """Return whether the planner wants an export of ours read like any other file. Ask if it holds ended orders.

    They may have been marked since, or have been planned on purpose.
    """
    for heading, said in status_columns(source).items():
        ended = sorted(text for text, status in said.items() if status in ("done", "cancelled"))
        if ended and source.context.form(heading) == "skip":
            return True
        if ended and source.context.begun is None:
            text = f'This is a plan of ours, and it has rows with {quoted_names(ended)} in "{heading.label}".'
            source.context.doubt(heading, text, {"keep": "plan them", "skip": "leave them out"}, "They are planned.")
    return False


def rows_not_to_plan(source: Source, columns: dict[Heading, dict[str, Status]]) -> dict[int, Status]:
    """Return the status of each row that is done or cancelled, or that the planner has said to hold back."""
    found: dict[int, Status] = {}
    for heading, said in columns.items():
        source.context.remarks.also_used[heading.label] = "Status"
        settled = _settled(source, heading, said)
        for row, text in _cells(source, heading, settled).items():
            if text in settled:
                found[row] = min(settled[text], found.get(row, "open"), key=_GRAVEST_FIRST.index)
    return found


def _settled(source: Source, heading: Heading, said: dict[str, Status]) -> dict[str, Status]:
    """Return those of a column's texts that keep a row out of the plan. Ask about the held and the unknown ones."""
    ended: dict[str, Status] = {text: status for text, status in said.items() if status in ("done", "cancelled")}
    held = sorted(text for text, status in said.items() if status == "held")
    unknown = sorted(text for text, status in said.items() if status == "unknown")
    answer = source.context.form(heading)
    if answer == "skip":
        return ended | dict.fromkeys(held + unknown, "held")
    if answer == "skip-held":
        return ended | dict.fromkeys(held, "held")
    if answer != "keep" and (held or unknown):
        choices = {"keep": "plan them", "skip": "leave them out"}
        if held and unknown:
            choices["skip-held"] = f"leave out only {quoted_names(held)}"
        text = f'Are the rows with the status {quoted_names(held + unknown)} in "{heading.label}" to be planned?'
        source.context.remarks.ask(Question(text, "read", choices, heading.label))
    return ended


def _cells(source: Source, heading: Heading, settled: dict[str, Status]) -> dict[int, str]:
    """Return each row's text in a status column, where a status that is given once counts for all of its rows.

    An order's first row speaks for its blank ones, unless it may only say that the first operation is done.
    """
    cells = {row: source.cell(row, heading) for row in source.numbers()}
    is_the_orders = heading.parsed.is_headed(ORDER_STATUS)
    for steps in source.routes:
        rows = [row for step in steps for row in step]
        order = min(rows)
        first = cells.get(order, "")
        is_given_once = not any(cells.get(row) for row in rows if row != order)
        if first in settled and is_given_once and (is_the_orders or settled[first] != "done"):
            cells |= dict.fromkeys(rows, first)
    schema = source.context.schema
    layout = schema.layout({other.field for other in source.header.headings})
    if layout.repeats:  # a row without its item's name goes on from the one above
        names = next(other for other in source.header.headings if other.field == schema.noun)
        above = ""
        for row, text in cells.items():
            if source.cell(row, names):
                above = text
            elif not text and (is_the_orders or settled.get(above) != "done"):
                cells[row] = above
    return cells
