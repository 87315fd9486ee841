"""Every sample of every model, for the tests that go through them all."""

from functools import cache

from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.registry import MODELS

# Those whose rows are combined into casts are not their plans' items, and have tests of their own.
SAMPLES = [
    (model, key) for model in MODELS for key, each in samples(model).items() if "combine" not in each.inputs.settings
]
# Each sample is proved at once. A third, which an export must not round.
TIME_LIMIT = 61 / 3
UNPROVED_LIMIT = 1 / 30  # for the job shop's, which are not


def sample_inputs(model, key):
    inputs = samples(model)[key].inputs
    return inputs.but(settings=inputs.settings | {"time_limit": UNPROVED_LIMIT if model == "jobshop" else TIME_LIMIT})


@cache
def solved_sample(model, key):
    return solve(read(sample_inputs(model, key)))
