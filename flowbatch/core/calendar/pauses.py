"""Operations that pause while their machine is closed."""

from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.calendars import pieces
from flowbatch.core.calendar.hours import Hours, open_until
from flowbatch.core.operations import Operations


def paused(ops: Operations, hours: Hours) -> Operations:
    """With a row for each open piece of each row, in the same order. `hours` numbers the machines as `ops` does."""
    if hours.always_open():
        return ops
    parts = []
    for machine in range(len(ops.resources)):  # one by one, as the limit on pauses is each machine's
        rows = np.flatnonzero(ops.resource == machine)
        whose, start, end = pieces(open_until(hours, machine, int(ops.end.max())), ops.start[rows], ops.end[rows])
        parts.append((rows[whose], start, end))
    row, start, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(row, kind="stable")
    row = row[order]
    start = start[order]
    end = end[order]
    last_piece = np.append(np.cumsum(np.bincount(row, minlength=len(ops))) - 1, -1)
    resumes = np.append(False, row[1:] == row[:-1])
    cause = np.where(resumes, np.arange(len(row)) - 1, last_piece[ops.cause[row]])
    columns = {name: getattr(ops, name)[row] for name in ("resource", "kind", "item", "part")}
    return replace(ops, start=start, end=end, cause=cause, **columns)
