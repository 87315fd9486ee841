"""Every sample of every model, for the tests that go through them all."""

from functools import cache

from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.registry import MODELS

SAMPLES = [(model, key) for model in MODELS for key in samples(model)]
# Most samples are proved at once. A third, which an export must not round.
TIME_LIMIT = 61 / 3
UNPROVED_LIMIT = 1 / 30  # for the job shop's and those of customer orders, which are not


def sample_inputs(model, key):
    inputs = samples(model)[key].inputs
    is_unproved = model == "jobshop" or "combine" in inputs.settings
    return inputs.but(settings=inputs.settings | {"time_limit": UNPROVED_LIMIT if is_unproved else TIME_LIMIT})


@cache
def solved_sample(model, key):
    return solve(read(sample_inputs(model, key)))
