"""Mends the components' links to their parents, where a parent or some of its steps need no more work."""

from collections.abc import Collection, Sequence

from flowbatch.core.interface.schema import PARENT, PARENT_STEP
from flowbatch.core.text import quoted_names
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.meanings.source import Source
from flowbatch.files.reader.routes.numbering import Route, number_in


def release_components(source: Source, routes: list[Route], left_out: Collection[str]) -> None:
    """Clear the parents that are left out of the plan."""
    parents = source.grid.column_for(PARENT)
    if parents is None:
        return
    orphans = [route.name for route in routes if parents.texts[route.rows[0]] in left_out]
    orphans = [name for name in orphans if name not in left_out]
    parents.replace_texts(dict.fromkeys(left_out, ""))
    if orphans:
        text = f"The parent is left out, so these are planned on their own: {quoted_names(orphans)}."
        source.context.remarks.notice(text)


def pass_on_parent_steps(grid: Grid, steps_of: dict[str, dict[int, Sequence[int]]], dropped: set[int]) -> None:
    """Let a component whose parent's step is `dropped` go into the next one that is left, or else the first.

    `steps_of` has each order's steps by number, with their rows' numbers in the file.
    """
    parents = grid.column_for(PARENT)
    needing = grid.column_for(PARENT_STEP)
    if parents is None or needing is None:
        return
    for index, (parent, text) in enumerate(zip(parents.texts, needing.texts, strict=True)):
        steps = steps_of.get(parent, {})
        number = number_in(text)
        if number is not None and number in steps:
            left = (step for step, rows in steps.items() if step >= number and not dropped.issuperset(rows))
            needing.texts[index] = str(next(left, ""))
