"""Finds the pages that a file is for, and opens it on one of them without a second upload."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import streamlit as st

from flowbatch.core.calendar.downtime import DowntimeTable
from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.refusal import Refusal
from flowbatch.files.export import to_csv
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.opening import Opened
from flowbatch.files.orders_table import orders_table
from flowbatch.files.profile import from_profile, is_profile
from flowbatch.files.read import open_table
from flowbatch.files.reader.layouts.grade_times import could_help
from flowbatch.files.reader.records import structure_of
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.registry import DECLARED, SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.navigation import PAGES
from flowbatch.ui.state.document import File, Upload
from flowbatch.ui.state.page_state import PageState, state_of
from flowbatch.ui.upload.attempt import open_upload
from flowbatch.ui.upload.box import upload_box, upload_of
from flowbatch.ui.upload.understood import understood
from flowbatch.ui.upload.uploads import take

_DROPPED = "dropped on the home page"


class Fit(NamedTuple):
    """A `Fit` says how well a page suits a file. The greater of two is the better."""

    used: int = 0  # how many of its columns
    as_it_stands: bool = True  # the rows need not be reshaped
    named: int = 0  # how many are the page's very own, and not just any machine's time


def open_on(model: ModelName, upload: Upload) -> None:
    """Switch to the model's page, and open the upload there as if it had just been dropped on it.

    The upload's start, unit and side tables come along, and count before those that the page remembers.
    """
    has_table = {side.name for side in DECLARED[model].tables}
    tables = {name: table for name, table in upload.tables.items() if name in has_table}
    take(state_of(model), upload.but(remembered=None, options=Options(), sheet=None, settings={}, tables=tables))
    st.switch_page(PAGES[model])


def as_upload(state: PageState) -> Upload:
    """Return the orders on screen as an upload for `open_on`, with their start, unit, shifts and downtime."""
    inputs = state.inputs
    clock = inputs.clock
    tables = {name: table for name, table in inputs.tables.items() if name in (ShiftTable.name, DowntimeTable.name)}
    orders = state.read(inputs).orders
    columns = orders_table(state.model, orders.items, orders.components, clock)
    data = to_csv([list(columns), *map(list, zip(*columns.values(), strict=True))])
    return Upload(name=state.name, data=data, start=clock.start, zone=clock.zone, unit=clock.unit, tables=tables)


def only_the_files(upload: Upload) -> Upload:
    """Return the upload without anything that was said or remembered about it on one page."""
    return Upload(name=upload.name, data=upload.data, more_files=upload.more_files, encoding=upload.encoding)


def fits(upload: Upload, table: Table | None = None) -> dict[ModelName, Fit]:
    """Return the pages that find all the columns they need in the upload, the best first.

    `table` holds its cells, if they are at hand. Only files with several sheets are then opened again for each page.
    """
    is_one_table = table is not None and len(table.sheets) < 2 and not upload.more_files
    found = {}
    for model in DECLARED:
        fit = _fit(model, only_the_files(upload), table if is_one_table else None)
        if fit is not None:
            found[model] = fit
    return dict(sorted(found.items(), key=lambda pair: pair[1], reverse=True))


def _fit(model: ModelName, upload: Upload, table: Table | None) -> Fit | None:
    schema = SCHEMAS[model]
    try:
        if is_scenario(upload.data):
            return Fit() if from_scenario(upload.data).inputs.model == model else None
        if is_profile(upload.data):
            from_profile(upload.data, model)
            return Fit()
        opened = Opened(table, {}) if table else open_upload(model, upload)
        options = Options(grade_times=opened.grade_times)
        structure = structure_of(schema, opened.orders, options)
    except Refusal:
        return None
    if structure.header.faults and not could_help(schema, structure.header):
        return None
    names = [column.name for column in understood(schema, opened.orders, structure, options) if column.name]
    is_reshaped = structure.wide.operations or structure.borrowed
    return Fit(len(names), not is_reshaped, len(names) - names.count(COMPONENT))


def page_buttons(models: Sequence[ModelName], upload: Upload, here: PageState | None, is_ranked: bool = True) -> None:
    """Draw a button for each of these pages, which takes the upload's files there from `here`, or else from Home."""
    for at, model in enumerate(models):
        kind: Literal["primary", "secondary"] = "primary" if is_ranked and at == 0 else "secondary"
        if st.button(f"Open it on {SCHEMAS[model].page}", type=kind, icon=":material/arrow_forward:"):
            if here is None:
                del st.session_state[_DROPPED]
            else:
                here.refused = None
            open_on(model, only_the_files(upload))


def drop_box() -> None:
    """Draw the home page's upload box, and for a file that was dropped there, the way to its page."""

    def keep(files: Sequence[File]) -> None:
        upload = upload_of(files)
        st.session_state[_DROPPED] = upload, *_pages_or_refusal(upload)

    upload_box("Drop your export here, and I will find its page", "home.upload", keep)
    if _DROPPED not in st.session_state:
        return
    upload, models, refusal = st.session_state[_DROPPED]
    with st.container(border=True, key="dropped"):
        if refusal is not None:
            st.text(upload.name, width="stretch")
            messages.faults("That could not be opened.", refusal)
            return
        if models:
            messages.lines([f'"{upload.name}" looks like a file for {SCHEMAS[models[0]].page}.'])
        else:
            messages.lines(
                [f'I do not know the columns of "{upload.name}". Choose its page, and say there what they are.']
            )
        with st.container(horizontal=True):
            page_buttons(models or list(DECLARED), upload, None, is_ranked=bool(models))


def _pages_or_refusal(upload: Upload) -> tuple[list[ModelName], Refusal | None]:
    """Return the pages that fit the upload, or why it cannot be opened on any."""
    try:
        if is_scenario(upload.data):
            return [from_scenario(upload.data).inputs.model], None
        table = None if is_profile(upload.data) else open_table(upload.data)
    except Refusal as refusal:
        return [], refusal
    return list(fits(upload, table)), None
