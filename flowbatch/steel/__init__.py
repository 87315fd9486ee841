"""Steel line sequencing: the order of lots through an AOD converter, a ladle buffer and a continuous caster."""

from flowbatch.core.calendar.shifts import Shift
from flowbatch.steel.check import check
from flowbatch.steel.declaration import DECLARATION
from flowbatch.steel.model import Changeover, Lot, Outage, Pin, Problem
from flowbatch.steel.rules.casts import split_lots
from flowbatch.steel.schedule import Plan
from flowbatch.steel.sensitivity import studies
from flowbatch.steel.solve import baselines, evaluate, solve, warm_up
from flowbatch.steel.summary import figures, listing, why

__all__ = [
    "DECLARATION", "Changeover", "Lot", "Outage", "Pin", "Plan", "Problem", "Shift", "baselines", "check", "evaluate",
    "figures", "listing", "solve", "split_lots", "studies", "warm_up", "why",
]  # fmt: skip
