"""Declares the job shop's columns, tables and traits to the reader, the command line and the page."""

from flowbatch.core.calendar.downtime import DowntimeTable
from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.interface.changeovers import ChangeoverTable
from flowbatch.core.interface.declaration import ChartTraits, Declaration, PageTraits, RowTraits
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.rows.columns import SCHEMA
from flowbatch.jobshop.rows.entries import Entry, rows_of
from flowbatch.jobshop.rows.gathering import orders_of
from flowbatch.jobshop.rows.machine_list import MachineListTable, names_in


def _families(order: Order) -> list[str]:
    """Return the family of each of an order's steps that takes a machine."""
    return [order.family_of(step) for step in order.steps if step.options]


DECLARATION = Declaration(
    name="jobshop",
    problem=Problem,
    item=Order,
    schema=SCHEMA,
    rows=RowTraits(kind=Entry, gathered=orders_of, spread=rows_of),
    tables=(
        MachineListTable(),
        ShiftTable(names_in),
        DowntimeTable(names_in),
        ChangeoverTable("machine", "family", _families),
    ),
    resuming=None,
    varying=None,
    page=PageTraits(
        url="job_shop",
        menu="Job shop",
        question="Which machine takes each operation, and when?",
        fits="For a shop where each order has its own route, through work centres with one machine or several.",
        first_machines=("Saw", "Lathe"),
        between="",
        last_machine="Mill",
        machines_a_stage=2,
        patience=0,  # even a small shop's search takes longer than a planner should wait
    ),
    chart=ChartTraits(part="step", changeover="Changeover", group="order"),
)
