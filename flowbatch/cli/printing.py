"""What the command line prints."""

import os
from collections.abc import Iterable
from typing import TextIO

from flowbatch.core.text import UNWRITABLE
from flowbatch.files.result import Result

_ROWS_PRINTED = 200


def summary(result: Result) -> str:
    clock, plan = result.clock, result.plan
    lines = [
        *filter(None, (result.headline(), result.evidence())),
        "",
        f"{plan.objective}: {plan.value:.12g} ({plan.status}, lower bound {plan.lower_bound:.12g}; "
        f"times in {clock.unit})",
    ]
    lines += [f"{figure.label}: {clock.show(figure.value, figure.sort)}" for figure in result.figures]
    if machines := result.reading.orders.components:
        lines.append(f"Component machines: {', '.join(machines)}")
    columns = [[c.title, *clock.column(c.values[:_ROWS_PRINTED], c.sort)] for c in result.listing]
    padded = [[cell.ljust(width) for cell in column] for column in columns for width in [max(map(len, column))]]
    lines += ["", *("  ".join(row).rstrip() for row in zip(*padded, strict=True))]
    if (rest := len(plan.finish) - _ROWS_PRINTED) > 0:
        lines.append(f"... and {rest:,} more: use --out or --json.")
    if result.notices:
        lines += ["", *(f"Note: {notice}" for notice in result.notices)]
    return "\n".join(lines)


def say(pieces: Iterable[str], stream: TextIO) -> None:
    """A name can hold terminal escapes, or letters that the console cannot show."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        for text in pieces:
            escaped = UNWRITABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
            stream.write(escaped.encode(encoding, "backslashreplace").decode(encoding))
        print(file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
