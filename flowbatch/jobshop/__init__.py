"""The job shop: each order has its own route, and each step runs on one of the machines that can take it."""

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.jobshop.check import check
from flowbatch.jobshop.declaration import DECLARATION
from flowbatch.jobshop.model import MachineState, Problem, StepPin
from flowbatch.jobshop.orders import Arrival, Option, Order, Step
from flowbatch.jobshop.plant import Machine
from flowbatch.jobshop.schedule import Plan
from flowbatch.jobshop.sensitivity import studies
from flowbatch.jobshop.solve import baselines, evaluate, solve, warm_up
from flowbatch.jobshop.summary import figures, listing, why

__all__ = [
    "DECLARATION", "Arrival", "Changeover", "Machine", "MachineState", "Option", "Order", "Outage", "Plan", "Problem",
    "Shift", "Step", "StepPin", "baselines", "check", "evaluate", "figures", "listing", "solve", "studies", "warm_up",
    "why",
]  # fmt: skip
