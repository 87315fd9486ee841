"""One run of the assembly annealing on its own, outside the shared search."""

import numpy as np

from flowbatch.assembly.parameters import ANNEALING
from flowbatch.assembly.search.anneal import BatchAnnealer, frozen_first
from flowbatch.core.search.parameters import POPULATION

STAGES = 24
STEPS = 20_000


def annealed_plans(jobs, frozen, seed):
    """Return the best order, sizes and cost at each temperature of a run from the file's order in batches of one."""
    count = len(jobs.assembly_time)
    annealer = BatchAnnealer(jobs, frozen_first(count, frozen), np.random.default_rng(seed))
    annealer.start_from(np.arange(count), (1,) * count)
    work = int(STEPS / STAGES * ANNEALING.step_work(1, with_hours=False))
    plans = [
        annealer.anneal(temperature, work) for temperature in np.geomspace(1, POPULATION.final_temperature, STAGES)
    ]
    return [(plan.order, plan.sizes, plan.score[0]) for plan in plans]
