"""Lists of batch sizes, and how a planner writes them."""

import re
from collections.abc import Sequence
from itertools import groupby

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal

_RUN = re.compile(r"(?:([0-9]{1,7})x)?([1-9][0-9]{0,9})")


def equal_sizes(total: int, size: int) -> tuple[int, ...]:
    """Batches of one size, and a smaller last one for the rest."""
    count, rest = divmod(total, size)
    return (size,) * count + ((rest,) if rest else ())


def sizes_text(sizes: Sequence[int], most: int = 2_000) -> str:
    """As in "11, 12, 4 x 15". Of more than `most` entries, the middle ones are left out."""
    runs = [(size, len(list(run))) for size, run in groupby(sizes)]
    parts = [f"{count} x {size}" if count > 3 else ", ".join([str(size)] * count) for size, count in runs]
    return ", ".join(parts if len(parts) <= most else [*parts[: most - 5], "...", *parts[-5:]])


def typed_sizes(text: str, totals: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """From "12" for equal batches, or a list such as "10, 3 x 12"; with ";" between the lists of several orders."""
    lists = text.split(";") if ";" in text else [text] * len(totals)
    if len(lists) != len(totals):
        raise Refusal(f'Give one size for all, or {len(totals)} lists with ";" between them.')
    found = []
    batches = 0
    for typed, total in zip(lists, totals, strict=True):
        parts = [_RUN.fullmatch(part) for part in re.sub(r" *[x*] *", "x", typed).replace(",", " ").split()]
        runs = [(int(part[1] or 1), int(part[2])) for part in parts if part]
        if not runs or len(runs) < len(parts):
            raise Refusal(f'"{typed[:40]}" is not a batch size. Type one such as 12, or a list such as 10, 3 x 12.')
        single = len(runs) == 1 and runs[0][0] == 1
        batches += total // runs[0][1] if single else sum(count for count, _ in runs)
        enforce("parts", batches, "batches or more", "Type larger sizes.")
        found.append(equal_sizes(total, runs[0][1]) if single else tuple(s for count, s in runs for _ in range(count)))
    return tuple(found)


def for_total(sizes: tuple[int, ...], total: int) -> tuple[int, ...]:
    """The same batches as far as they go, and for more units more of the largest."""
    kept = []
    for size in sizes:
        if total > 0:
            kept.append(min(size, total))
            total -= size
    equal = sizes == equal_sizes(sum(sizes), sizes[0]) and len(sizes) > 1
    if total <= 0:
        return tuple(kept)
    return equal_sizes(sum(sizes) + total, sizes[0]) if equal else (*kept, *equal_sizes(total, max(sizes)))
