"""Makes an upload the page's orders. If it is refused or leaves a question open, all else stays as it was."""

import math

from pydantic import JsonValue

from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.items import due_of
from flowbatch.core.refusal import Refusal
from flowbatch.files.exported import Exported, plan_in
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import Opened, open_file
from flowbatch.files.profile import Profile, fingerprint, from_profile, is_profile
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.ui.settings.working_hours import NO_HOURS
from flowbatch.ui.state import memory
from flowbatch.ui.state.address import open_scenario
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Chosen, Upload
from flowbatch.update.news import known_columns, repinned


def take(state: PageState, upload: Upload) -> None:
    opened = None
    try:
        if is_profile(upload.data):
            _take_profile(state, from_profile(upload.data, state.model))
            return
        if is_scenario(upload.data):
            open_scenario(from_scenario(upload.data), state)
            return
        opened = open_file(state.model, upload.data, upload.encoding, upload.sheet)
        if opened.exported is None and upload.remembered is None:
            upload, opened = _with_earlier_answers(state, upload, opened)
            upload = upload.but(
                options=upload.options.but(grade_times=opened.grade_times or upload.options.grade_times)
            )
        if upload.today and (upload.update or state.inputs.update):
            _take_todays(state, upload, opened)
        else:
            _take_orders(state, upload, opened)
        upload = upload.but(start=None, unit=None, settings={}, update=None)
    except Refusal as refusal:
        state.refused = refusal
        state.refused_table = opened.orders if opened else None
    state.upload = upload


def _take_orders(state: PageState, upload: Upload, opened: Opened) -> None:
    inputs = state.with_orders(opened.orders, upload.options)
    borrowed = state.only_the_samples()
    if opened.exported:
        inputs = inputs.but(clock=opened.exported.clock, settings=opened.exported.settings, tables={})
    clock = inputs.clock.but(start=upload.start or inputs.clock.start, unit=upload.unit or inputs.clock.unit)
    settings = {
        name: value for name, value in upload.settings.items() if inputs.settings.get(name) == borrowed.get(name)
    }
    inputs = inputs.but(clock=clock, settings=inputs.settings | settings, tables=inputs.tables | opened.tables)
    orders = state.read(inputs.but(tables={})).orders
    if orders.grid is not None and orders.grid.doubts:
        raise Refusal(questions=orders.grid.doubts)
    automatic: dict[str, JsonValue] = {}
    if any(due_of(item) is not None for item in orders.items):
        wiser = state.declared.due_date_settings
        automatic = {name: value for name, value in wiser.items() if name not in inputs.settings}
    inputs = inputs.but(settings=inputs.settings | automatic)
    loses_hours = ShiftTable.name in state.inputs.tables.keys() - inputs.tables.keys() and not opened.exported
    state.load(inputs, upload.name)
    state.automatic = automatic
    if loses_hours:  # they were only the sample's
        state.news.append(NO_HOURS)
    if opened.exported:
        _take_plan(state, inputs, opened.exported)
        return
    state.borrowed = {name: value for name, value in borrowed.items() if name not in settings}
    if upload.remembered:
        start = f" The plan starts {clock.moment(0)}." if clock.start else ""
        state.news.append(f"Read with your earlier answers for these columns.{start}")


def _take_todays(state: PageState, upload: Upload, opened: Opened) -> None:
    """Only the orders are new. The start, the settings and the running plan stay."""
    update = upload.update or state.inputs
    known = known_columns(update.orders, opened.orders) | upload.options.columns
    options = upload.options.but(columns=known)
    tables = opened.tables | update.tables
    pinned = [pin.lot for pin in state.read(update).problem.fixed_positions.pins]
    inputs = repinned(update.but(orders=opened.orders, options=options, tables=tables), pinned)
    if (grid := state.read(inputs).orders.grid) is not None and grid.doubts:
        raise Refusal(questions=grid.doubts)
    state.take_update(inputs)
    state.as_loaded = inputs
    state.name = upload.name
    state.sample = None


def _take_plan(state: PageState, inputs: Inputs, exported: Exported) -> None:
    """Once its orders have been edited, only a plan that was made by hand is worth keeping."""
    state.news.append("The start, the settings and the side tables are the workbook's.")
    try:
        reading = state.read(inputs)
    except Refusal:  # the page says why
        return
    if decisions := plan_in(reading, exported.operations):
        value = reading.model.evaluate(reading.problem, decisions).value
        if exported.by_hand or (exported.value is not None and math.isclose(value, exported.value)):
            state.chosen = Chosen(reading.problem, decisions, "the workbook's plan", inputs, exported.by_hand)


def _with_earlier_answers(state: PageState, upload: Upload, opened: Opened) -> tuple[Upload, Opened]:
    known = memory.recall(fingerprint(state.model, opened.orders))
    if known is None:
        return upload.but(remembered=False), opened
    profile = known.profile
    sheet = profile.sheet if profile.sheet in opened.orders.sheets else None
    encoding = profile.encoding if opened.orders.notices else None  # only where it had to be guessed
    if sheet or encoding:
        opened = open_file(state.model, upload.data, encoding, sheet)
    # A start or a unit that the planner has set since then is the newer answer.
    now = state.with_orders(opened.orders, Options()).clock
    answered = upload.but(
        remembered=True,
        sheet=sheet,
        encoding=encoding,
        options=profile.options_for(opened.orders),
        settings=known.settings,
        start=known.start_on(memory.today()) if now.start in (None, known.start) else None,
        unit=profile.time_unit if now.unit == "minutes" else None,
    )
    return answered, opened


def _take_profile(state: PageState, profile: Profile) -> None:
    memory.keep(memory.Remembered(profile=profile, day=memory.today()))
    if state.upload is not None:
        take(
            state,
            Upload(
                name=state.upload.name,
                data=state.upload.data,
                start=state.upload.start,
                today=state.upload.today,
                update=state.upload.update,
            ),
        )
    state.news.append("The profile is kept in this browser, for files with the columns that it was made for.")
