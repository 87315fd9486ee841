"""Carries pins over to an update, in which a position no longer means what it did."""

from collections.abc import Collection
from contextlib import suppress
from itertools import takewhile

from pydantic import JsonValue

from flowbatch.core.items import Pin
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.replanner import Replanner
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import read
from flowbatch.registry import DECLARED, MODELS

_SECONDS_TO_FIT_IN = 0.2  # for finding where new orders go while no other moves


def repinned(inputs: Inputs, names: Collection[str] | None = None) -> Inputs:
    """Return an update's inputs with the named orders pinned between the same others as in the saved plan.

    Their positions allow for the orders that have gone, and for new ones that are best made before them. Those that
    were next in line stay so. Without `names`, they are the orders that are pinned already. One that has begun gets no
    pin.
    """
    if "pins" not in DECLARED[inputs.model].settings:
        return inputs
    if names is None:
        names = [pin.lot for pin in read(inputs).problem.fixed_positions.pins] if inputs.settings.get("pins") else ()
    inputs = inputs.but(settings={name: value for name, value in inputs.settings.items() if name != "pins"})
    if not names:
        return inputs
    problem = read(inputs).problem
    model = Replanner(MODELS[inputs.model], fewest_moves=False)
    begun = problem.running.begun if problem.running else set()
    wanted = set(names) - begun
    waiting = [item.name for part in model.resumed(problem).parts for item in part.items]
    first = len(problem.items) - len(waiting) + 1
    positions = {name: at for at, name in enumerate(waiting, first) if name in wanted}
    next_in_line = wanted.intersection(takewhile(lambda name: name in wanted or name in begun, waiting))
    if problem.new and problem.may_reorder and len(positions) > len(next_in_line):
        held = tuple(Pin(lot=name, position=at) for name, at in positions.items() if name in next_in_line)
        with suppress(Refusal):  # then the new orders only fit in if others move
            plan = model.solve(problem.but(pins=held, max_moves=0), time_limit=_SECONDS_TO_FIT_IN)
            sequence = (problem.items[item].name for item in plan.decisions.sequence)
            positions = {name: at for at, name in enumerate(sequence, 1) if name in positions}
    pins: list[JsonValue] = [{"lot": name, "position": at} for name, at in positions.items()]
    return inputs.but(settings=inputs.settings | {"pins": pins})
