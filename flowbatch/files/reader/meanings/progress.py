"""Finds what today's export says of how far each order has got, which an update believes over its plan."""

from flowbatch.files.reader.meanings.columns import CURRENT_STEP, PRODUCED, PROGRESS, REMAINING
from flowbatch.files.reader.meanings.source import Source
from flowbatch.files.reader.meanings.statuses import status_columns, status_in


def note_progress(source: Source) -> None:
    """Enter in the grid whether the file gives quantities done, and which orders it says still need work.

    With such quantities that is every order, as those with nothing left are marked as done later. Otherwise it takes a
    status. A blank one counts only where another row's says "done", or the column is one of ticks for that
    with any entry, since the column may not be kept up.
    """
    grid = source.grid
    statuses = status_columns(source)
    figures = [heading for kind in (PRODUCED, PROGRESS, REMAINING) for heading in source.figure_columns(kind)]
    quantity = source.quantity
    is_open_quantity = quantity is not None and quantity.parsed.is_headed(REMAINING)
    grid.shows_progress = is_open_quantity or (quantity is not None and bool(set(figures) - set(statuses)))
    if source.context.schema.has_routes:  # a current step, or steps that are done beside open ones, say as much
        is_partly_done = any(
            len({said.get(source.cell(row, column)) == "done" for step in route for row in step}) > 1
            for column, said in statuses.items()
            for route in source.routes
        )
        grid.shows_progress |= is_partly_done or any(source.columns(CURRENT_STEP))
    is_kept_up = grid.shows_progress or any("done" in said.values() for said in statuses.values())
    is_kept_up |= any(status_in(column.label) == "done" and source.texts(column) for column in statuses)

    def is_open(order: int) -> bool:
        rows = source.operations(order)
        return is_kept_up or any(source.cell(row, column) in statuses[column] for column in statuses for row in rows)

    name_field = source.context.schema.fields[0].name
    for column in grid.columns:
        if column.heading.field == name_field:
            pairs = zip(grid.rows, column.texts, strict=True)
            grid.called_open = frozenset(name for order, name in pairs if is_open(order))
