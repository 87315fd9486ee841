"""Remembers in the browser the answers for each kind of export, so that next week's needs no clicks."""

from contextlib import suppress
from datetime import date, datetime
from zoneinfo import ZoneInfo

import streamlit as st
from pydantic import ConfigDict, Field, JsonValue, ValidationError

from flowbatch.core.calendar.zones import is_zone
from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Options, Table
from flowbatch.files.profile import Profile, fingerprint
from flowbatch.files.reader.headers.header_rows import find_header_row
from flowbatch.files.reader.recorded_times import RECORDED_TIMES
from flowbatch.files.reader.records import trimmed_rows
from flowbatch.ui.state.document import Upload, id_from
from flowbatch.ui.state.page_state import PageState

PREFIX = "profile "


class Remembered(Frozen):
    """These are the answers that were last given for files with certain headers."""

    model_config = ConfigDict(extra="ignore")  # earlier versions kept the plan's start here

    profile: Profile
    headers: tuple[str, ...] = ()  # the `header_key` of each column, to know the same export with more of them
    settings: dict[str, JsonValue] = Field(default_factory=dict)  # only from versions that did not keep the shop


def wall_time() -> datetime:
    """Return the time on the visitor's clock, to the minute."""
    return Clock(zone=browser_zone()).now()


def local_words(moment: datetime) -> str:
    """Return a moment as the visitor's clock showed it, as in "Tue 2 Mar 14:20"."""
    local = moment.astimezone(ZoneInfo(browser_zone()))
    year = "" if local.year == today().year else f" {local.year}"
    return local.strftime(f"%a {local.day} %b{year} %H:%M")


def browser_zone() -> str:
    """Return the name of the visitor's time zone. It is UTC if the browser names none that is known."""
    zone = st.context.timezone
    return zone if zone and is_zone(zone) else "UTC"


def started(clock: Clock, start: datetime | None) -> Clock:
    """Return the clock with this start. One that gets its first start, and has no time zone, gets the visitor's."""
    if start is None or clock.start is not None:
        return clock.but(start=start)
    return clock.but(start=start, zone=clock.zone or browser_zone())


def today() -> date:
    """Return the date where the visitor is."""
    return wall_time().date()


def recall(state: PageState, table: Table) -> Remembered | None:
    """Return the answers for files with this table's headers, or else for the fullest one whose headers it all has."""
    kept = _all_remembered(state)
    headers = set(header_keys(state.declared.schema, table))
    within = [known for known in kept if known.headers and headers.issuperset(known.headers)]
    fullest = max(within, key=lambda known: len(known.headers), default=None)
    with suppress(Refusal):  # the table's rows cannot be laid out without the answers
        same = fingerprint(state.model, table)
        return next((known for known in kept if known.profile.headers == same), fullest)
    return fullest


def _all_remembered(state: PageState) -> list[Remembered]:
    """Return the answers that the browser keeps for this page, without any that are damaged."""
    shelf = state.library.shelf
    kept = []
    for name in shelf.names(PREFIX):
        with suppress(ValidationError):
            kept.append(Remembered.model_validate_json(shelf.get(name) or ""))
    return [known for known in kept if known.profile.model == state.model]


def header_keys(schema: Schema, table: Table) -> tuple[str, ...]:
    """Return the keys of the table's headers as the file has them, in an order that is not the file's."""
    found = find_header_row(schema, trimmed_rows(table), {}, guessing=True)
    return tuple(sorted({header_key(header.text) for header in found.headers} - {""}))


def keep(state: PageState, remembered: Remembered) -> None:
    """Have the browser keep these answers."""
    state.library.shelf.put(PREFIX + remembered.profile.headers, remembered.model_dump_json())


def keep_for(state: PageState, table: Table, upload: Upload) -> None:
    """Have the browser keep the answers for today's export, whose cells are in `table`."""
    profile = Profile(
        model=state.model,
        headers=fingerprint(state.model, table),
        time_unit=state.inputs.clock.unit,
        encoding=upload.encoding,
        sheet=upload.sheet,
        options=upload.options.but(keep_row=(), totals=None),
    )
    keep(state, Remembered(profile=profile, headers=header_keys(state.declared.schema, table)))


def recall_recorded(state: PageState, table: Table) -> Options | None:
    """Return the answers for recorded times with this table's headers, if there are any."""
    name = _recorded_name(state, table)
    return next((known.profile.options for known in _all_remembered(state) if known.profile.headers == name), None)


def keep_recorded(state: PageState, table: Table, upload: Upload) -> None:
    """Have the browser keep the answers for recorded times, under a name that no order book has."""
    profile = Profile(model=state.model, headers=_recorded_name(state, table), options=upload.options)
    keep(state, Remembered(profile=profile))


def _recorded_name(state: PageState, table: Table) -> str:
    return "recorded " + id_from(" ".join([state.model, *header_keys(RECORDED_TIMES, table)]))


def profile_of(state: PageState) -> Profile | None:
    """Return the answers for the file on screen, or None if the orders come from elsewhere."""
    upload = state.document.source.upload
    loaded = state.document.source.inputs
    if upload is None or state.refused or state.inputs.update is not None:
        return None
    options = (loaded if state.edited else state.inputs).options
    if state.reading and state.reading.orders.grid and not state.edited:  # the next file may not show it
        options = options.but(date_order=options.date_order or state.reading.orders.grid.date_order)
    return Profile(
        model=state.model,
        headers=state.memo("headers", loaded.orders, lambda: fingerprint(state.model, loaded.orders)),
        time_unit=state.inputs.clock.unit,
        encoding=upload.encoding,
        sheet=upload.sheet,
        options=options.but(keep_row=(), totals=None),
    )


def keep_answers(state: PageState) -> None:
    """Remember the answers for the file on screen. The editor's table is no export, so an edit changes none of them."""
    profile = profile_of(state)
    # An older plan that has only been opened again has no new answers.
    if profile is None or state.edited or state.document.id in state.library.loaded:
        return

    def store() -> None:
        keep(state, Remembered(profile=profile, headers=header_keys(state.declared.schema, state.inputs.orders)))

    # Only a change is stored, or two tabs with different answers would overwrite each other's for ever.
    state.memo("answers", profile, store)
