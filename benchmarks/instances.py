"""Seeded order books of any size, as CSV text."""

import random
from collections.abc import Callable
from functools import partial

from flowbatch.files.inputs import Inputs, ModelName
from flowbatch.files.read import Reading, open_table, read


def _book(
    header: str, count: int, seed: int, row: Callable[[Callable[[int, int], int], int], tuple[int, ...]]
) -> bytes:
    draw = random.Random(seed).randint
    return "\n".join([header, *(f"N{n + 1}," + ",".join(map(str, row(draw, n))) for n in range(count))]).encode()


def steel_book(lots: int, seed: int = 0, short: bool = False) -> bytes:
    """Melt-shop figures; or times of 1 to 99 and lots of 1 to 5 heats."""
    if short:
        header = "lot,heats,aod_time,caster_time,aod_setup,caster_setup,aod_removal,caster_removal"
        return _book(header, lots, seed, lambda r, _: (r(1, 5), r(1, 99), r(1, 99), *(r(0, 60) for _ in range(4))))
    header = "lot,heats,aod_time,caster_time,aod_setup,caster_removal"
    return _book(header, lots, seed, lambda r, _: (r(3, 10), r(45, 80), r(40, 70), r(50, 70), r(45, 90)))


def unit_book(orders: int, seed: int = 0) -> bytes:
    header = "order,quantity,setup_1,setup_2,unit_time_1,unit_time_2"
    return _book(header, orders, seed, lambda r, _: (r(100, 500), r(1, 30), r(1, 30), r(1, 4), r(1, 4)))


def assembly_book(jobs: int, seed: int = 0, longest_assembly: int = 70) -> bytes:
    header = "job,body_time,chassis_time,engine_time,assembly_time,due,weight"
    return _book(
        header,
        jobs,
        seed,
        lambda r, n: (r(1, 99), r(1, 99), r(1, 99), r(1, longest_assembly), 50 * n + r(100, 700), r(1, 5)),
    )


def melt_book(casts: int, seed: int = 0) -> bytes:
    header = "cast,heats,EAF_time,LF_time,Caster_time"
    return _book(header, casts, seed, lambda r, _: (r(3, 7), r(42, 52), r(30, 45), r(52, 66)))


# What a visitor to each page brings, by seed.
UPLOADS: dict[ModelName, Callable[[int], bytes]] = {
    "steel": partial(steel_book, 50),
    "unit": partial(unit_book, 1),
    "assembly": partial(assembly_book, 50),
    "melt": partial(melt_book, 5),
}


def reading_of(model: ModelName, book: bytes, **settings: float | str) -> Reading:
    return read(Inputs(model=model, orders=open_table(book), settings=dict(settings)))
