"""Offers to open a unit-job or an assembly book in the job shop, where orders can pass each other."""

import streamlit as st

from flowbatch import assembly, jobshop
from flowbatch.files.export import to_csv
from flowbatch.files.inputs import Options, Table
from flowbatch.files.orders_table import orders_table
from flowbatch.files.read import open_table, read_orders
from flowbatch.files.result import Result
from flowbatch.jobshop.rows.machine_list import MachineListTable
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.handover import as_upload, open_on

_MODEL = jobshop.DECLARATION.name
_LABEL = "Open these orders in the job shop"
_ON_A_LINE = "There an order is set up once on each machine, and moves on whole or in transfer batches."
_AT_A_STATION = "There each component is an order of its own, and each job or oven load pays the station's setup."
_ONE_FAMILY = "all jobs"  # so that any may share the oven


def offer_job_shop(state: PageState, shown: Result) -> None:
    """Show the button that opens the orders on screen in the job shop, with their start and their working hours."""
    problem = shown.reading.problem
    differences = _AT_A_STATION if isinstance(problem, assembly.Problem) else _ON_A_LINE
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Can orders pass each other, or do you have several machines of a kind?", width="content")
        if st.button(_LABEL, icon=":material/arrow_forward:", type="tertiary", help=differences):
            open_on(_MODEL, for_job_shop(state))


def for_job_shop(state: PageState) -> Upload:
    """Return the book on screen as an upload for the job shop. An assembly station's settings go into the routes."""
    upload = as_upload(state)
    problem = state.read(state.inputs).problem
    if not isinstance(problem, assembly.Problem):
        return upload
    clock = state.inputs.clock
    is_oven = problem.batching == "max"
    orders = []
    tables = dict(upload.tables)
    for order in read_orders(_MODEL, open_table(upload.data), clock, Options()).items:
        assert isinstance(order, jobshop.Order)
        orders.append(order if order.parent else _with_setup(order, problem.setup, is_oven))
    if is_oven:
        station = next(order for order in orders if not order.parent).steps[0].options[0].machine
        capacity = str(problem.max_batch or len(problem.jobs))
        tables[MachineListTable.name] = Table(rows=(("machine", "capacity"), (station, capacity)))
    columns = orders_table(_MODEL, orders, (), clock)
    return upload.but(data=to_csv([list(columns), *zip(*columns.values(), strict=True)]), tables=tables)


def _with_setup(job: jobshop.Order, setup: float, in_oven: bool) -> jobshop.Order:
    """Return a job with the station's setup. An oven's is part of each run, as one family would pay it only once."""
    (step,) = job.steps
    (option,) = step.options
    if in_oven:
        step = step.but(options=(option._replace(time=option.time + setup),), family=_ONE_FAMILY)
    else:
        step = step.but(options=(option._replace(setup=setup),))
    return job.but(steps=(step,))
