"""Assembly batching: which jobs to assemble together, once dedicated machines have made their components."""

from flowbatch.assembly.check import check
from flowbatch.assembly.declaration import DECLARATION
from flowbatch.assembly.explain.reasons import why
from flowbatch.assembly.model import Job, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.assembly.sensitivity import studies
from flowbatch.assembly.solve import baselines, evaluate, solve, warm_up
from flowbatch.assembly.summary import figures, listing

__all__ = [
    "DECLARATION", "Job", "Plan", "Problem", "baselines", "check", "evaluate", "figures", "listing", "solve",
    "studies", "warm_up", "why",
]  # fmt: skip
