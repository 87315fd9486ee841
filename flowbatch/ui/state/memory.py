"""The browser's memory of the answers for each kind of export, so that next week's needs no clicks."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import streamlit as st
from pydantic import JsonValue, NaiveDatetime, ValidationError

from flowbatch.core.values import Frozen
from flowbatch.files.profile import Profile, fingerprint
from flowbatch.ui.state import browser
from flowbatch.ui.state.page_state import PageState

PREFIX = "profile "


class Remembered(Frozen):
    profile: Profile
    day: date  # when it was last used
    start: NaiveDatetime | None = None
    settings: dict[str, JsonValue] = {}  # noqa: RUF012  # those without a default, which a file cannot do without

    def start_on(self, today: date) -> datetime | None:
        """A start that lay ahead then and has passed since moves to the same hour today."""
        if self.start is not None and self.day - timedelta(days=1) <= self.start.date() < today != self.day:
            return datetime.combine(today, self.start.time())
        return self.start


def wall_time() -> datetime:
    """Where the visitor is."""
    return datetime.now(UTC).replace(tzinfo=None) - timedelta(minutes=st.context.timezone_offset or 0)


def today() -> date:
    return wall_time().date()


def recall(headers: str) -> Remembered | None:
    with suppress(ValidationError):
        return Remembered.model_validate_json(browser.recall(PREFIX + headers) or "")
    return None


def keep(remembered: Remembered) -> None:
    browser.keep(PREFIX + remembered.profile.headers, remembered.model_dump_json())


def profile_of(state: PageState) -> Profile | None:
    """None unless the page's orders come from a file that was read."""
    upload = state.upload
    loaded = state.as_loaded
    if upload is None or loaded is None or state.refused:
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
    if (profile := profile_of(state)) is None:
        return
    given = state.inputs.settings
    needed = [name for name, declared in state.declared.settings.items() if declared.field.is_required()]
    settings = {name: given[name] for name in needed if name in given and given[name] != state.borrowed.get(name)}
    if settings or state.inputs.clock.start or profile != Profile(model=state.model, headers=profile.headers):
        keep(Remembered(profile=profile, day=today(), start=state.inputs.clock.start, settings=settings))
    else:
        browser.keep(PREFIX + profile.headers, None)
