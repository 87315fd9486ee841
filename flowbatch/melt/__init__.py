"""The melt shop: heats pass stages of several machines each, and are cast back to back on one of several casters."""

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.core.items import Place
from flowbatch.melt.check import check
from flowbatch.melt.construction.splitting import split_casts
from flowbatch.melt.declaration import DECLARATION
from flowbatch.melt.model import Problem, Transport
from flowbatch.melt.plant.heats import ANY, Heat, Step
from flowbatch.melt.schedule import Plan
from flowbatch.melt.sensitivity import studies
from flowbatch.melt.solve import baselines, evaluate, solve, warm_up
from flowbatch.melt.summary import figures, listing, why

__all__ = [
    "ANY", "DECLARATION", "Changeover", "Heat", "Outage", "Place", "Plan", "Problem", "Shift", "Step", "Transport",
    "baselines", "check", "evaluate", "figures", "listing", "solve", "split_casts", "studies", "warm_up", "why",
]  # fmt: skip
