"""HTML as a source: each table is a sheet, but the pages of one list are one."""

import re
from collections.abc import Iterable

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import Canvas, Room
from flowbatch.files.reader.formats.html_tables import find_tables
from flowbatch.files.reader.formats.source import Book, enforce_sheets

_NUMBER = re.compile(r"-?\d[\d.,' ]*-?")
_NARROWEST_LIST = 3  # columns; narrower tables without a header are page titles and legends


def open_html(documents: Iterable[str]) -> Book:
    room = Room()
    lists = [pages for text in documents for pages in _lists(find_tables(text, room))]
    if not lists:
        raise Refusal(
            "This web page holds no table. If Excel saved it, its sheets are in a folder beside it. "
            "Save the orders as .xlsx or CSV."
        )
    named = {f"Table {number}": pages for number, pages in enumerate(lists, 1)} if len(lists) > 1 else {"": lists[0]}
    return Book(dict.fromkeys(named, False), lambda name: _joined(named[name]))


def _lists(tables: list[Canvas]) -> list[list[Canvas]]:
    """A table continues a list if it has the same header, or has none and is as wide."""
    lists: list[list[Canvas]] = []
    by_header: dict[tuple[str, ...], list[Canvas]] = {}
    by_width: dict[int, list[Canvas]] = {}
    for table in tables:
        width = max(map(len, table.rows.values()))
        rows = (cells for cells in table.rows.values() if 2 * sum(map(bool, cells)) > width)
        first = tuple(next(rows, ()))
        pages = by_header.get(first) if first else None
        if pages is None and width >= _NARROWEST_LIST and any(map(_NUMBER.fullmatch, first)):
            pages = by_width.get(table.width)
        if pages is None:
            pages = by_header[first] = []
            lists.append(pages)
            enforce_sheets(len(lists))
        pages.append(table)
        by_width[table.width] = pages
    return lists


def _joined(pages: list[Canvas]) -> Table:
    whole = Canvas()
    offset = 0
    for page in pages:
        whole.room.admit(offset + max(page.rows), 0)
        whole.rows |= {offset + row: cells.copy() for row, cells in page.rows.items()}
        whole.hidden |= {offset + row for row in page.hidden if row in page.rows}
        whole.numbers |= page.numbers
        last = max(page.rows)
        for top, left, bottom, right in page.merges:
            whole.merge(offset + top, left, offset + min(bottom, last), right)
        offset += last + 1
    notices = (f"{len(pages):,} tables with the same columns were read as one list.",) if len(pages) > 1 else ()
    return whole.table().but(notices=notices)
