"""Opens an upload as a new document. If it is refused or leaves a question open, all else stays as it was."""

import math
from contextlib import suppress

from pydantic import JsonValue

from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.items import due_of
from flowbatch.core.refusal import Refusal
from flowbatch.files.exported import WORKBOOK_OF_AN_UPDATE, Exported, plan_in
from flowbatch.files.inputs import Inputs
from flowbatch.files.opening import Opened, open_file
from flowbatch.files.profile import Profile, fingerprint, from_profile, is_profile
from flowbatch.files.read import Orders
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.ui.settings.working_hours import NO_HOURS
from flowbatch.ui.state import memory, opening, storage
from flowbatch.ui.state.address import open_scenario
from flowbatch.ui.state.document import Document, OwnPlan, Source, Upload
from flowbatch.ui.state.page_state import PageState, Refused
from flowbatch.ui.upload.inherited import borrowed_settings, clock_for_new_orders, inputs_for
from flowbatch.update.news import known_columns, repinned

_FROM_WORKBOOK = "The start, the settings and the side tables are the workbook's."


def take(state: PageState, upload: Upload) -> None:
    """Open an upload, whether orders, a scenario or a profile. If that fails, leave the reason in `state.refused`."""
    opened = None
    try:
        if is_profile(upload.data):
            _take_profile(state, from_profile(upload.data, state.model))
            return
        if is_scenario(upload.data):
            open_scenario(from_scenario(upload.data), state)
            return
        is_correction = _is_correction(state, upload)
        opened = open_file(state.model, upload.data, upload.encoding, upload.sheet)
        if opened.exported is None and upload.remembered is None:
            upload, opened = _with_earlier_answers(state, upload, opened)
            grade_times = opened.grade_times or upload.options.grade_times
            upload = upload.but(options=upload.options.but(grade_times=grade_times))
        if upload.today and (upload.update or state.inputs.update):
            _take_todays(state, upload, opened)
        else:
            _take_orders(state, upload, opened, is_correction)
    except Refusal as refusal:
        state.refused = Refused(refusal, upload, opened.orders if opened else None)


def _is_correction(state: PageState, upload: Upload) -> bool:
    """Return whether this is the file on screen with other answers, rather than a new upload."""
    on_screen = state.document.source.upload
    return on_screen is not None and upload.data is on_screen.data and upload.remembered is not None


def _as_taken(upload: Upload) -> Upload:
    """Return the upload without the answers that are now part of the inputs."""
    return upload.but(start=None, unit=None, settings={}, update=None)


def _correct(state: PageState, inputs: Inputs, source: Source) -> None:
    """Put another reading of the same file on screen, as a change that can be undone."""
    state.end_search()
    if state.document.own is not None:  # the other reading starts a fresh plan, which must not replace this one
        state.library.hold(state.document.id)
    state.change(inputs=inputs, source=source, best=None, own=None)
    state.refused = None
    state.news = []
    state.version += 1


def _take_orders(state: PageState, upload: Upload, opened: Opened, is_correction: bool) -> None:
    """Open an order book under the planner's present settings, or under its own if it is a workbook of ours."""
    borrowed = borrowed_settings(state.document)
    inputs = inputs_for(state.document, opened.orders, upload.options)
    if opened.exported:
        inputs = inputs.but(clock=opened.exported.clock, settings=opened.exported.settings, tables={})
    clock = inputs.clock.but(start=upload.start or inputs.clock.start, unit=upload.unit or inputs.clock.unit)
    remembered = {
        name: value for name, value in upload.settings.items() if inputs.settings.get(name) == borrowed.get(name)
    }
    inputs = inputs.but(clock=clock, settings=inputs.settings | remembered, tables=inputs.tables | opened.tables)
    orders = state.read(inputs.but(tables={})).orders
    _ask_doubts(orders)
    automatic = _settings_for_due_dates(state, inputs, orders)
    inputs = inputs.but(settings=inputs.settings | automatic)
    still_borrowed = {} if opened.exported else {name: borrowed[name] for name in borrowed if name not in remembered}
    source = Source(inputs=inputs, upload=_as_taken(upload), borrowed=still_borrowed, automatic=automatic)
    loses_hours = ShiftTable.name in state.inputs.tables.keys() - inputs.tables.keys()

    if is_correction:
        _correct(state, inputs, source)
    else:
        state.open(Document(upload.name, inputs, source))
    if opened.exported:
        _take_workbooks_plan(state, opened.exported)
        return
    if loses_hours:  # they were only the sample's
        state.news.append(NO_HOURS)
    if upload.remembered:
        start = f" The plan starts {clock.moment(0)}." if clock.start else ""
        state.news.append(f"Read with your earlier answers for these columns.{start}")


def _ask_doubts(orders: Orders) -> None:
    """Refuse orders for now if the reader has questions about them."""
    if orders.grid is not None and orders.grid.doubts:
        raise Refusal(questions=orders.grid.doubts)


def _settings_for_due_dates(state: PageState, inputs: Inputs, orders: Orders) -> dict[str, JsonValue]:
    """Return the settings that suit a file with due dates, less those that the planner has chosen."""
    if all(due_of(item) is None for item in orders.items):
        return {}
    return {name: value for name, value in state.declared.due_date_settings.items() if name not in inputs.settings}


def _take_todays(state: PageState, upload: Upload, opened: Opened) -> None:
    """Lay today's export over the plan that is being updated. The start, the settings and the running plan stay."""
    update = upload.update or state.inputs
    columns = known_columns(update.orders, opened.orders) | upload.options.columns
    options = upload.options.but(columns=columns)
    tables = opened.tables | update.tables
    pinned = [pin.lot for pin in state.read(update).problem.fixed_positions.pins]
    inputs = repinned(update.but(orders=opened.orders, options=options, tables=tables), pinned)
    _ask_doubts(state.read(inputs).orders)
    source = state.document.source.but(inputs=inputs, sample=None, upload=_as_taken(upload))
    if upload.update is None:
        _correct(state, inputs, source)
    else:
        opening.open_update(state, inputs, source)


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


def _with_earlier_answers(state: PageState, upload: Upload, opened: Opened) -> tuple[Upload, Opened]:
    """Return the upload with the answers that this browser remembers for its headers, and the file opened by them."""
    known = memory.recall(state, fingerprint(state.model, opened.orders))
    if known is None:
        return upload.but(remembered=False), opened
    profile = known.profile
    sheet = profile.sheet if profile.sheet in opened.orders.sheets else None
    encoding = profile.encoding if opened.orders.notices else None  # only where it had to be guessed
    if sheet or encoding:
        opened = open_file(state.model, upload.data, encoding, sheet)
    # A start or a unit that the planner has set since then is the newer answer.
    clock = clock_for_new_orders(state.document)
    answered = upload.but(
        remembered=True,
        sheet=sheet,
        encoding=encoding,
        options=profile.options_for(opened.orders),
        settings=known.settings,
        start=known.start_on(memory.today()) if clock.start in (None, known.start) else None,
        unit=profile.time_unit if clock.unit == "minutes" else None,
    )
    return answered, opened


def _take_profile(state: PageState, profile: Profile) -> None:
    """Remember a profile's answers, and read an upload that waits or that has its headers again, as a new plan."""
    memory.keep(state, memory.Remembered(profile=profile, day=memory.today()))
    on_screen = memory.profile_of(state)
    last = state.refused.upload if state.refused else None
    if on_screen is not None and on_screen.headers == profile.headers and state.inputs.update is None:
        last = state.document.source.upload
    if last:
        take(state, Upload(name=last.name, data=last.data, start=last.start, today=last.today, update=last.update))
    state.news.append("The profile is kept in this browser, for files with the columns that it was made for.")
