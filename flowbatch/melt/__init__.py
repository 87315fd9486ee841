"""The melt shop: heats pass stages of several machines each, and are cast back to back on one of several casters."""

from flowbatch.core.changeovers import Changeover
from flowbatch.core.downtime import Outage
from flowbatch.core.shifts import Shift
from flowbatch.melt.check import check
from flowbatch.melt.declaration import DECLARATION
from flowbatch.melt.heats import ANY, Heat, Step
from flowbatch.melt.impasse import split_casts
from flowbatch.melt.model import Problem, Transport
from flowbatch.melt.schedule import Plan
from flowbatch.melt.sensitivity import studies
from flowbatch.melt.solve import baselines, evaluate, solve, warm_up
from flowbatch.melt.summary import figures, listing, why

__all__ = [
    "ANY", "DECLARATION", "Changeover", "Heat", "Outage", "Plan", "Problem", "Shift", "Step", "Transport", "baselines",
    "check", "evaluate", "figures", "listing", "solve", "split_casts", "studies", "warm_up", "why",
]  # fmt: skip
