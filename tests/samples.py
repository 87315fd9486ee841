"""Every sample of every model, for the tests that go through them all."""

from functools import cache

from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.registry import MODELS

SAMPLES = [(model, key) for model in MODELS for key in samples(model)]
# These models prove each of their samples at once. A short limit would save nothing, and could cost a proof.
_PROVED = ("steel", "unit", "assembly")


def time_limit_for(model):
    """In seconds: short where the search runs to its limit. Both are thirds, which an export must not round."""
    return 61 / 3 if model in _PROVED else 1 / 3


def sample_inputs(model, key):
    inputs = samples(model)[key].inputs
    return inputs.but(settings=inputs.settings | {"time_limit": time_limit_for(model)})


@cache
def solved_sample(model, key):
    return solve(read(sample_inputs(model, key)))
