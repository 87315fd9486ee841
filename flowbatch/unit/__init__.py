"""Unit-job batching: how to cut orders of identical units into batches for two machines in series."""

from flowbatch.unit.check import check
from flowbatch.unit.declaration import DECLARATION
from flowbatch.unit.model import Order, Problem
from flowbatch.unit.schedule import Plan
from flowbatch.unit.sensitivity import studies
from flowbatch.unit.solve import baselines, evaluate, solve, warm_up
from flowbatch.unit.summary import figures, listing, why

__all__ = [
    "DECLARATION", "Order", "Plan", "Problem", "baselines", "check", "evaluate", "figures", "listing", "solve",
    "studies", "warm_up", "why",
]  # fmt: skip
