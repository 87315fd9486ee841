"""These functions generate seeded order books of any size, as CSV text."""

import random
from collections.abc import Callable, Mapping
from functools import partial

from flowbatch.files.inputs import Inputs, ModelName
from flowbatch.files.read import Reading, open_table, read

Ranges = Mapping[str, tuple[int, int]]  # the least and the greatest whole number in each column

_PLANT_LOTS: Ranges = {
    "heats": (3, 10),
    "aod_time": (45, 80),
    "caster_time": (40, 70),
    "aod_setup": (50, 70),
    "caster_removal": (45, 90),
}
_SHORT_LOTS: Ranges = {
    "heats": (1, 5),
    "aod_time": (1, 99),
    "caster_time": (1, 99),
    "aod_setup": (0, 60),
    "caster_setup": (0, 60),
    "aod_removal": (0, 60),
    "caster_removal": (0, 60),
}
_UNIT_ORDERS: Ranges = {
    "quantity": (100, 500),
    "setup_1": (1, 30),
    "setup_2": (1, 30),
    "unit_time_1": (1, 4),
    "unit_time_2": (1, 4),
}
_CASTS: Ranges = {"heats": (3, 7), "EAF_time": (42, 52), "LF_time": (30, 45), "Caster_time": (52, 66)}
_DUE_STEP = 50  # how much later each assembly job is due than the one before, on average


def _book(name_column: str, count: int, seed: int, ranges: Ranges, due_step: int = 0) -> bytes:
    """Return `count` rows named N1, N2 and so on, of numbers drawn from `ranges`. Due times rise by `due_step`."""
    rng = random.Random(seed)
    lines = [",".join([name_column, *ranges])]
    for index in range(count):
        cells = {column: rng.randint(*span) for column, span in ranges.items()}
        if due_step:
            cells["due"] += due_step * index
        lines.append(",".join([f"N{index + 1}", *map(str, cells.values())]))
    return "\n".join(lines).encode()


def steel_book(lots: int, seed: int = 0, short: bool = False) -> bytes:
    """Return a book of lots with a real plant's times or, if `short`, of 1 to 5 heats with times of 1 to 99."""
    return _book("lot", lots, seed, _SHORT_LOTS if short else _PLANT_LOTS)


def unit_book(orders: int, seed: int = 0) -> bytes:
    """Return a book of unit-job orders for two machines."""
    return _book("order", orders, seed, _UNIT_ORDERS)


def assembly_book(jobs: int, seed: int = 0, longest_assembly: int = 70) -> bytes:
    """Return a book of jobs with three components each. A `longest_assembly` of 110 overloads the station."""
    ranges = {
        "body_time": (1, 99),
        "chassis_time": (1, 99),
        "engine_time": (1, 99),
        "assembly_time": (1, longest_assembly),
        "due": (100, 700),
        "weight": (1, 5),
    }
    return _book("job", jobs, seed, ranges, _DUE_STEP)


def melt_book(casts: int, seed: int = 0) -> bytes:
    """Return a book of casts that pass a furnace, a ladle furnace and a caster."""
    return _book("cast", casts, seed, _CASTS)


# For each page, a function from a seed to the file that a visitor uploads.
UPLOADS: dict[ModelName, Callable[[int], bytes]] = {
    "steel": partial(steel_book, 50),
    "unit": partial(unit_book, 1),
    "assembly": partial(assembly_book, 50),
    "melt": partial(melt_book, 5),
}


def reading_of(model: ModelName, book: bytes, **settings: float | str) -> Reading:
    """Read a book for the model with these settings, as an upload is read."""
    return read(Inputs(model=model, orders=open_table(book), settings=dict(settings)))
