"""Offers to open a unit-job or an assembly book in the job shop, where orders can pass each other."""

from collections import defaultdict
from collections.abc import Sequence
from typing import cast

import streamlit as st

from flowbatch import assembly, jobshop
from flowbatch.core.calendar.downtime import DowntimeTable
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import difference
from flowbatch.files.export import to_csv
from flowbatch.files.inputs import Options, Table
from flowbatch.files.orders_table import orders_table, side_rows
from flowbatch.files.read import open_table
from flowbatch.files.reader.order_book import read_orders
from flowbatch.files.result import Result
from flowbatch.jobshop.rows.machine_list import MachineListTable
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.handover import as_upload, open_on

_MODEL = jobshop.DECLARATION.name
_LABEL = "Open these orders in the job shop"
_ARROW = ":material/arrow_forward:"
_DIFFERENCES = {
    "unit": "There an order is set up once on each machine, and moves on whole or in transfer batches.",
    "assembly": "There each component is an order of its own, and each job or oven load pays the station's setup.",
}
_DECIMALS = 6
_ONE_FAMILY = "all jobs"  # so that any may share the oven


def offer_job_shop(state: PageState, _: Result) -> None:
    """Say for which shops the job shop is the better page, beside the button that leads there."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Can orders pass each other, or do you have several machines of a kind?", width="content")
        job_shop_button(state, "under the chart")


def job_shop_button(state: PageState, where: str) -> None:
    """Show the button that opens the orders on screen in the job shop, if they are a unit-job or an assembly book."""
    differences = _DIFFERENCES.get(state.model)
    if differences and st.button(_LABEL, state.key(f"job shop {where}"), differences, icon=_ARROW, type="tertiary"):
        open_on(_MODEL, for_job_shop(state), is_confirmed=True)


def for_job_shop(state: PageState) -> Upload:
    """Return the book on screen as an upload for the job shop, with its start and its working hours.

    An assembly station's settings go into the routes. Of an updated plan, only what is left goes, and starts now.
    """
    upload = as_upload(state)
    problem = state.read(state.inputs).problem
    clock = state.inputs.clock
    tables = dict(upload.tables)
    orders = list(cast(Sequence[jobshop.Order], read_orders(_MODEL, open_table(upload.data), clock, Options()).items))
    is_oven = isinstance(problem, assembly.Problem) and problem.batching == "max"
    shown = state.document.shown
    if shown is not None and shown.plan.now:
        now = shown.plan.now
        orders = _left_of(orders, shown.plan, now)
        clock = Clock(unit=clock.unit, start=clock.at(now), zone=clock.zone)
        stops = [stop for stop in problem.calendars.downtime if stop.end > now]
        stops = [stop.but(start=difference(stop.start, now), end=difference(stop.end, now)) for stop in stops]
        tables.pop(DowntimeTable.name, None)
        if stops:
            side = next(side for side in jobshop.DECLARATION.tables if isinstance(side, DowntimeTable))
            tables[side.name] = open_table(to_csv(side_rows(side, stops, clock)))
    if isinstance(problem, assembly.Problem):
        orders = [order if order.parent else _with_setup(order, problem.setup, is_oven) for order in orders]
        if is_oven:
            station = problem.calendars.resources[-1]
            capacity = str(problem.max_batch or len(problem.jobs))
            tables[MachineListTable.name] = Table(rows=(("machine", "capacity"), (station, capacity)))
    columns = orders_table(_MODEL, orders, (), clock)
    data = to_csv([list(columns), *zip(*columns.values(), strict=True)])
    return upload.but(data=data, start=clock.start, tables=tables)


def _left_of(orders: Sequence[jobshop.Order], plan: Plan, now: float) -> list[jobshop.Order]:
    """Return the orders with only the work that the plan has after `now`, and their times counted from then."""
    made = defaultdict[tuple[str, str], float](float)  # the work on each order and machine
    to_make = defaultdict[tuple[str, str], float](float)
    running = set()
    for row in plan.operations:
        if row.kind == "process":
            made[row.item, row.resource] += max(0, min(now, row.end) - row.start)
            to_make[row.item, row.resource] += max(0, row.end - max(now, row.start))
            if row.start < now < row.end:
                running.add((row.item, row.resource))
    left = []
    for order in orders:
        steps = []
        for step in order.steps:
            (option,) = step.options
            key = order.parent or order.name, option.machine
            if to_make[key]:
                share = made[key] / (made[key] + to_make[key])
                done = int(order.quantity * share) if option.unit_time else 0
                option = option._replace(time=round(option.time * (1 - share), _DECIMALS))
                steps.append(step.but(options=(option,), done=done, under_way=key in running))
        if steps:
            due = None if order.due is None else difference(order.due, now)
            left.append(order.but(steps=tuple(steps), due=due, release=max(0, difference(order.release, now))))
    if not left:
        raise Refusal("All the work in this plan is over, so there is nothing to open in the job shop.")
    names = {order.name for order in left}
    return [order for order in left if not order.parent or order.parent in names]


def _with_setup(job: jobshop.Order, setup: float, in_oven: bool) -> jobshop.Order:
    """Return a job with the station's setup. An oven's is part of each run, as one family would pay it only once."""
    (step,) = job.steps
    (option,) = step.options
    if in_oven:
        time = option.time if step.under_way else option.time + setup
        step = step.but(options=(option._replace(time=time),), family=_ONE_FAMILY)
    else:
        step = step.but(options=(option._replace(setup=setup),))
    return job.but(steps=(step,))
