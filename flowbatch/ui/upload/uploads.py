"""Opens an upload as a new document. If it is refused or leaves anything open, it waits, and nothing else changes."""

import math
from contextlib import suppress

from flowbatch.core.calendar.downtime import DowntimeTable
from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.refusal import Refusal
from flowbatch.files.exported import WORKBOOK_OF_AN_UPDATE, Exported, plan_in
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.files.profile import Profile, from_profile, is_profile
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.ui.state import memory, opening, storage
from flowbatch.ui.state.address import open_scenario
from flowbatch.ui.state.document import Document, OwnPlan, Source, Upload
from flowbatch.ui.state.page_state import PageState, Refused
from flowbatch.ui.upload import routings, shop
from flowbatch.ui.upload.attempt import Attempt, attempt, opened_once
from flowbatch.ui.upload.fit import fits

PROFILE_KEPT = "The profile is kept in this browser, for files with the columns that it was made for."
_FROM_WORKBOOK = "The start, the settings and the side tables are the workbook's."


def take(state: PageState, upload: Upload, is_confirmed: bool = False) -> None:
    """Open an upload, whether orders, a scenario or a profile, or leave it in `state.refused` for the upload screen.

    A new order book goes straight to its plan if the browser remembers all that it needs. One that has been on the
    screen goes on only once it `is_confirmed`.
    """
    table: Table | None = None
    try:
        if is_profile(upload.data):
            _take_profile(state, from_profile(upload.data, state.model))
            return
        if is_scenario(upload.data):
            open_scenario(from_scenario(upload.data), state)
            return
        is_new = upload.remembered is None
        upload = routings.with_kept(state, upload) if is_new else upload
        table = opened_once(state, upload).orders
        if is_new:
            upload = _with_earlier_answers(state, upload)
            table = opened_once(state, upload).orders
        by_grade = opened_once(state, upload).grade_times
        if by_grade and (is_new or upload.options.grade_times is None):
            upload = upload.but(options=upload.options.but(grade_times=by_grade))
        tried = attempt(state, upload)
        if is_new and tried.needs_start:
            zone = upload.zone or memory.browser_zone()
            upload = upload.but(start=Clock(zone=zone).now(), zone=zone)
            tried = attempt(state, upload)
        if tried.can_open and (is_confirmed or (is_new and _needs_no_look(state, upload, tried))):
            _open(state, upload, tried, is_confirmed)
        else:
            state.refused = Refused(Refusal(*tried.refusal.faults, questions=tried.refusal.questions), upload, table)
    except Refusal as refusal:
        state.refused = Refused(refusal, upload, table)


def confirm(state: PageState, upload: Upload) -> None:
    """Open the upload as the screen shows it, and remember its shop for the page's next file."""
    take(state, upload, is_confirmed=True)
    if state.refused is None:
        shop.keep(state, is_confirmed=True)


def _needs_no_look(state: PageState, upload: Upload, tried: Attempt) -> bool:
    """Return whether the upload brings its own shop, or fits the one that the planner has confirmed."""
    if opened_once(state, upload).exported:
        return True
    known = shop.recall(state)
    if known is None or known.unit != upload.unit or tried.misfit is not None:
        return False
    if known.counts_from_zero and DowntimeTable.name in known.tables.keys() - opened_once(state, upload).tables.keys():
        return False  # its stops count from the last plan's 0, and may be over
    if tried.automatic.get("combine"):  # the planner has yet to see the offer, and to give its rules
        return False
    return bool(upload.remembered) or not _may_be_on_the_wrong_page(state, upload, tried)


def _may_be_on_the_wrong_page(state: PageState, upload: Upload, tried: Attempt) -> bool:
    """Return whether this page, which takes any column as a machine's time, has read what another knows by name."""
    if COMPONENT not in state.declared.schema:
        return False
    found = fits(upload, tried.inputs.orders)
    here = found.get(state.model)
    return here is not None and any(fit.knows_more_than(here) for fit in found.values())


def _open(state: PageState, upload: Upload, tried: Attempt, is_confirmed: bool) -> None:
    """Put the upload on screen: as another reading of the file that is there, or as a new document."""
    inputs = tried.inputs
    exported = opened_once(state, upload).exported
    on_screen = state.document.source.upload
    # These answers are now part of the inputs.
    taken = upload.but(start=None, zone=None, unit=None, settings={}, tables={})
    source = Source(inputs=inputs, upload=taken, automatic=tried.automatic, sets_shop=exported is None)
    is_correction = is_confirmed and on_screen is not None and upload.data is on_screen.data
    if is_correction:
        _correct(state, inputs, source)
    else:
        name = inputs.orders.sheet if upload.more_files else None  # that of the file with the orders
        state.open(Document(name or upload.name, inputs, source))
    if exported:
        _take_workbooks_plan(state, exported)
    elif not is_confirmed:
        state.news.append(_reuse_sentence(upload, inputs.clock) + routings.kept_among(state, upload.more_files))
    if not is_correction or (on_screen and on_screen.more_files != upload.more_files):
        routings.keep(state, upload, inputs.orders)


def _reuse_sentence(upload: Upload, clock: Clock) -> str:
    """Say what a file that went straight to its plan has taken over, and when the plan starts."""
    what = "these columns and your shop" if upload.remembered else "your shop"
    start = f" The plan starts {clock.moment(0)}." if clock.start else ""
    return f"Read with your earlier answers for {what}.{start}"


def _correct(state: PageState, inputs: Inputs, source: Source) -> None:
    """Put another reading of the same file on screen, as a change that can be undone. The same one changes nothing."""
    state.refused = None
    if _without_row_settings(state, state.inputs) == _without_row_settings(state, inputs):
        return
    state.end_search()
    if state.document.own is not None:  # the other reading starts a fresh plan, which must not replace this one
        state.library.hold(state.document.id)
    state.change(inputs=inputs, source=source, best=None, own=None)
    state.news = []
    state.version += 1


def _without_row_settings(state: PageState, inputs: Inputs) -> Inputs:
    of_rows = {name for name, declared in state.declared.settings.items() if declared.setting.bound_to_rows}
    return inputs.but(settings={name: value for name, value in inputs.settings.items() if name not in of_rows})


def _take_workbooks_plan(state: PageState, exported: Exported) -> None:
    """Show the plan in a workbook of ours. Once its orders have been edited, only one made by hand is worth keeping."""
    state.news.append(_FROM_WORKBOOK)
    if exported.updated:
        state.news.append(WORKBOOK_OF_AN_UPDATE)
        return
    with suppress(Refusal):  # the page says why
        reading = state.read(state.inputs)
        decisions = plan_in(reading, exported.operations)
        if decisions is None:
            return
        result = storage.evaluated(reading, decisions)
        if exported.by_hand:
            state.change(own=OwnPlan(result, None))
        elif exported.value is not None and math.isclose(result.plan.value, exported.value):
            state.change(best=result)
            opening.prove_again(state)


def _with_earlier_answers(state: PageState, upload: Upload) -> Upload:
    """Return a new upload with what this browser remembers about its columns, and about the page's shop."""
    opened = opened_once(state, upload)
    if opened.exported:
        return upload.but(remembered=False)
    known = memory.recall(state, opened.orders)
    upload = upload.but(remembered=known is not None)
    if known is not None:
        profile = known.profile
        sheet = profile.sheet if profile.sheet in opened.orders.sheets else None
        encoding = profile.encoding if opened.orders.notices else None  # only where it had to be guessed
        upload = upload.but(sheet=sheet, encoding=encoding, unit=upload.unit or profile.time_unit)
        upload = upload.but(options=profile.options_for(opened_once(state, upload).orders))
        if shop.recall(state) is None:
            upload = upload.but(settings=known.settings | upload.settings)
    return shop.with_shop(state, upload)


def _take_profile(state: PageState, profile: Profile) -> None:
    """Remember a profile's answers, and read an upload that waits or that has its headers again, as a new plan."""
    memory.keep(state, memory.Remembered(profile=profile))
    on_screen = memory.profile_of(state)
    last = state.refused.upload if state.refused else None
    if on_screen is not None and on_screen.headers == profile.headers:
        last = state.document.source.upload
        last = last and last.but(start=state.inputs.clock.start)
    if last:
        take(state, last.but(remembered=None, options=Options(), sheet=None, encoding=None, unit=None))
    state.news.append(PROFILE_KEPT)
