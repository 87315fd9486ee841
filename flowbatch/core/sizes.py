"""Lists of batch sizes, and how a planner writes them."""

import re
from collections.abc import Sequence
from itertools import groupby

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal

_RUN = re.compile(r"(?:([0-9]{1,7})x)?([1-9][0-9]{0,9})")  # "12" or "3x12"
_MOST_SPELT_OUT = 3  # equal sizes in a row; more are written as "4 x 15"
_LAST_ENTRIES = 5  # that are still shown after the "..." of a long list
_MOST_QUOTED = 40  # characters of a wrong entry that a refusal repeats


def equal_sizes(total: int, size: int) -> tuple[int, ...]:
    """Cut `total` units into batches of one size, with a smaller last one for the rest."""
    count, rest = divmod(total, size)
    return (size,) * count + ((rest,) if rest else ())


def sizes_text(sizes: Sequence[int], most: int = 2_000) -> str:
    """Format batch sizes as in "11, 12, 4 x 15". Of more than `most` entries, the middle ones are left out."""
    entries = []
    for size, run in groupby(sizes):
        count = len(list(run))
        if count > _MOST_SPELT_OUT:
            entries.append(f"{count} x {size}")
        else:
            entries.append(", ".join([str(size)] * count))
    if len(entries) > most:
        entries = [*entries[: most - _LAST_ENTRIES], "...", *entries[-_LAST_ENTRIES:]]
    return ", ".join(entries)


def parse_sizes(text: str, totals: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Parse the batch sizes that a planner typed, for orders of `totals` units each.

    "12" means equal batches, and "10, 3 x 12" is a list. A ";" separates the lists of several orders.
    """
    lists = text.split(";") if ";" in text else [text] * len(totals)
    if len(lists) != len(totals):
        raise Refusal(f'Give one size for all, or {len(totals)} lists with ";" between them.')
    found = []
    batches = 0
    for typed, total in zip(lists, totals, strict=True):
        runs = _parse_runs(typed)
        first_count, first_size = runs[0]
        is_one_size = len(runs) == 1 and first_count == 1
        batches += total // first_size if is_one_size else sum(count for count, _ in runs)
        enforce("parts", batches, "batches or more", "Type larger sizes.")
        if is_one_size:
            found.append(equal_sizes(total, first_size))
        else:
            found.append(tuple(size for count, size in runs for _ in range(count)))
    return tuple(found)


def _parse_runs(typed: str) -> list[tuple[int, int]]:
    """Return a (count, size) for each entry of a list such as "10, 3 x 12"."""
    entries = re.sub(r" *[x*] *", "x", typed).replace(",", " ").split()
    matches = [_RUN.fullmatch(entry) for entry in entries]
    runs = [(int(match[1] or 1), int(match[2])) for match in matches if match]
    if not runs or len(runs) < len(entries):
        quoted = typed[:_MOST_QUOTED]
        raise Refusal(f'"{quoted}" is not a batch size. Type one such as 12, or a list such as 10, 3 x 12.')
    return runs


def fit_sizes_to(sizes: tuple[int, ...], total: int) -> tuple[int, ...]:
    """Fit batch sizes to another total: keep them as far as they go, and add more of the largest if needed.

    Equal batches with a smaller last one stay equal batches.
    """
    kept = []
    left = total
    for size in sizes:
        if left > 0:
            kept.append(min(size, left))
            left -= size
    if left <= 0:
        return tuple(kept)
    if len(sizes) > 1 and sizes == equal_sizes(sum(sizes), sizes[0]):
        return equal_sizes(total, sizes[0])
    return (*kept, *equal_sizes(left, max(sizes)))
