"""Remembers in the browser the answers for each kind of export, so that next week's needs no clicks."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import streamlit as st
from pydantic import JsonValue, NaiveDatetime, ValidationError

from flowbatch.core.calendar.zones import is_zone
from flowbatch.core.clock import Clock
from flowbatch.core.values import Frozen
from flowbatch.files.profile import Profile, fingerprint
from flowbatch.ui.state.page_state import PageState

PREFIX = "profile "


class Remembered(Frozen):
    """These are the answers that were last given for files with certain headers."""

    profile: Profile
    day: date  # when it was last used
    start: NaiveDatetime | None = None
    settings: dict[str, JsonValue] = {}  # noqa: RUF012  # those without a default, which a file cannot do without

    def start_on(self, today: date) -> datetime | None:
        """Return the plan's start. One that lay ahead then and has passed since moves to the same hour today."""
        if self.start is not None and self.day - timedelta(days=1) <= self.start.date() < today != self.day:
            return datetime.combine(today, self.start.time())
        return self.start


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


def recall(state: PageState, headers: str) -> Remembered | None:
    """Return the answers for files whose headers have this fingerprint, if there are any."""
    with suppress(ValidationError):
        return Remembered.model_validate_json(state.library.shelf.get(PREFIX + headers) or "")
    return None


def keep(state: PageState, remembered: Remembered) -> None:
    """Have the browser keep these answers."""
    state.library.shelf.put(PREFIX + remembered.profile.headers, remembered.model_dump_json())


def profile_of(state: PageState) -> Profile | None:
    """Return the answers for the file on screen, or None if the orders come from elsewhere."""
    upload = state.document.source.upload
    loaded = state.document.source.inputs
    if upload is None or state.refused:
        return None
    options = (loaded if state.edited else state.inputs).options
    if state.reading and state.reading.orders.grid:  # the next file may not show it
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
    """Remember the answers for the file on screen, or forget those for its headers if it needs none."""
    profile = profile_of(state)
    if profile is None:
        return
    given = state.inputs.settings
    borrowed = state.document.source.borrowed
    needed = [name for name, declared in state.declared.settings.items() if declared.field.is_required()]
    settings = {name: given[name] for name in needed if name in given and given[name] != borrowed.get(name)}
    answers = Remembered(profile=profile, day=today(), start=state.inputs.clock.start, settings=settings)

    def store() -> None:
        if settings or answers.start or profile != Profile(model=state.model, headers=profile.headers):
            keep(state, answers)
        else:
            state.library.shelf.put(PREFIX + profile.headers, None)

    # Only a change is stored, or two tabs with different answers would overwrite each other's for ever. An older
    # plan that has only been opened again has no new answers.
    if state.document.id not in state.library.loaded:
        state.memo("answers", answers, store)
