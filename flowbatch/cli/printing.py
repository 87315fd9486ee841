"""What the command line prints."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column
from flowbatch.core.text import UNWRITABLE
from flowbatch.files.result import Result
from flowbatch.update.promise import promise, promise_sentences

_ROWS_PRINTED = 200
_MOST_PROMISES = 3


def summary(result: Result) -> str:
    clock = result.clock
    plan = result.plan
    lines = [
        *filter(None, (result.headline(), result.evidence())),
        "",
        f"{plan.objective}: {plan.value:.12g} ({plan.status}, lower bound {plan.lower_bound:.12g}; "
        f"times in {clock.unit})",
    ]
    lines += [f"{figure.label}: {clock.show(figure.value, figure.sort)}" for figure in result.figures]
    if machines := result.reading.orders.components:
        lines.append(f"{result.reading.declared.schema.machines_title}: {', '.join(machines)}")
    if result.plan.now is not None:
        lines += ["", result.changes.sentence(), *_table(result.changes.columns(), clock), *_promises(result)]
    elif result.problem.move_limit is not None:
        lines.append(f"Moved: {', '.join(result.changes.moved()) or 'none'}")
    lines += ["", *result.risk_sentences()] if result.risk else []
    lines += ["", *_table(result.listing, clock)]
    if result.notices:
        lines += ["", *(f"Note: {notice}" for notice in result.notices)]
    return "\n".join(lines)


def goal_hint(result: Result) -> str:
    """A page turns to lateness by itself when a file has due dates. A command keeps its default, and says so."""
    given = result.reading.inputs.settings
    declared = result.reading.declared
    if given.keys() & {"objective", "method"} or not result.late_count:
        return ""

    def flags(values: Mapping[str, object]) -> str:
        wanted = {name: value for name, value in values.items() if name not in given}
        return " ".join(f"{declared.settings[name].flag} {value}" for name, value in wanted.items())

    wiser = flags(declared.due_date_settings)
    freeing = "" if result.problem.may_reorder else flags(declared.free_sequence)
    said = f"\n\nThis plan does not aim at the due dates. For the least lateness, add: {wiser}"
    return said + (f"\nIf the order may change, add also: {freeing}" if freeing else "")


def _table(listing: Sequence[Column], clock: Clock) -> list[str]:
    columns = [[c.title, *clock.column(c.values[:_ROWS_PRINTED], c.sort)] for c in listing]
    padded = [[cell.ljust(width) for cell in column] for column in columns for width in [max(map(len, column))]]
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    if listing and (rest := len(listing[0].values) - _ROWS_PRINTED) > 0:
        lines.append(f"... and {rest:,} more: use --out or --json.")
    return lines


def _promises(result: Result) -> list[str]:
    found = ((name, promise(result, item)) for name, item in list(result.changes.new_items().items())[:_MOST_PROMISES])
    return [f'"{name}": {" ".join(promise_sentences(result, offers))}' for name, offers in found if offers]


def say(pieces: Iterable[str], stream: TextIO) -> None:
    """A name can hold terminal escapes, or letters that the console cannot show."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    escaped = (UNWRITABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text) for text in pieces)
    say_as_it_is((text.encode(encoding, "backslashreplace").decode(encoding) for text in escaped), stream)


def say_as_it_is(pieces: Iterable[str], stream: TextIO) -> None:
    """For JSON, which has escaped all that already."""
    try:
        for text in pieces:
            stream.write(text)
        print(file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
