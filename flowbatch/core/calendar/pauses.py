"""Operations that pause while their machine is closed."""

from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.hours import Hours, open_until
from flowbatch.core.calendar.weeks import TOO_LONG
from flowbatch.core.limits import enforce
from flowbatch.core.operations import Operations
from flowbatch.core.ticks import Ints


def split_at_breaks(ops: Operations, hours: Hours) -> Operations:
    """Return the operations with each row cut into the pieces in which its machine is open, in the same order.

    `hours` must number the machines as `ops` does.
    """
    if hours.always_open():
        return ops
    parts = []
    for machine in range(len(ops.resources)):  # one by one, as the limit on pauses is each machine's
        rows = np.flatnonzero(ops.resource == machine)
        stretches = open_until(hours, machine, int(ops.end.max()))
        operation, start, end = _cut_at_breaks(stretches, ops.start[rows], ops.end[rows])
        parts.append((rows[operation], start, end))
    row, start, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(row, kind="stable")
    row = row[order]
    start = start[order]
    end = end[order]
    # A piece that resumes waits for the piece before it. A first piece waits for the last piece of its row's cause.
    last_piece = np.append(np.cumsum(np.bincount(row, minlength=len(ops))) - 1, -1)
    resumes = np.append(False, row[1:] == row[:-1])
    cause = np.where(resumes, np.arange(len(row)) - 1, last_piece[ops.cause[row]])
    columns = {name: getattr(ops, name)[row] for name in ("resource", "kind", "item", "part", "step")}
    return replace(ops, start=start, end=end, cause=cause, **columns)


def _cut_at_breaks(stretches: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut one machine's operations at its closed hours, and return each piece's operation, start and end.

    `stretches` is the machine's `open_until` their last end. An operation of no length is one piece.
    """
    opens, closes = stretches.T
    has_length = end > start
    first_stretch = np.searchsorted(closes, start, side="right")
    counts = np.where(has_length, np.searchsorted(opens, end, side="left") - first_stretch, 1)
    enforce("parts", int(counts.sum() - len(counts)), "pauses for closed hours", TOO_LONG)
    operation = np.repeat(np.arange(len(start)), counts)
    first_piece = np.cumsum(counts) - counts
    stretch = first_stretch[operation] + np.arange(len(operation)) - first_piece[operation]
    begins = np.where(has_length[operation], np.maximum(start[operation], opens[stretch]), start[operation])
    return operation, begins, np.minimum(end[operation], closes[stretch])
