"""The times that a shop has recorded."""

from typing import Literal, NamedTuple


class Actual(NamedTuple):
    """An `Actual` is one row of recorded times, which count from the plan's start, in the plan's unit."""

    order: str
    machine: str
    start: float
    end: float | None = None  # None while it is still running
    part: int = 0  # the heat or batch, from 1; 0 if the row does not say
    step: str = ""  # of the order's route, as typed
    quantity: float | None = None  # the good pieces or heats that it made
    kind: Literal["setup", "process", "removal", "changeover", "scrapped"] = "process"
    row: int | None = None  # of the file, for a refusal
    running: bool = False  # set by an update once it has given a row without an end the moment up to which it has run
    at_a_stop: bool = False  # set by an update if the machine closed or broke down just as the row ended
