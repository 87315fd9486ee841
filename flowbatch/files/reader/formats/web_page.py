"""Opens HTML and MHTML. Each table is a sheet, but the tables that are the pages of one list are one sheet."""

import email
import re
from collections.abc import Iterable

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import SHEET_ROWS, Budget, Canvas, too_many_rows
from flowbatch.files.reader.formats.html_tables import HtmlTable, find_tables
from flowbatch.files.reader.formats.source import Source, enforce_sheets

_NUMBER = re.compile(r"-?\d[\d.,' ]*-?")
_NARROWEST_LIST = 3  # columns; narrower tables without a header are page titles and legends
_PAGE_TYPES = ("text/html", "application/xhtml+xml", "application/vnd.ms-excel")
_MOST_NESTED = 5
_LONGEST_HEADER = 2_000
_CONTENT_TYPE = re.compile(rb"content-type:((?:[^\r\n]|(?:\r\n?|\n)[ \t]){0,%d})" % _LONGEST_HEADER, re.IGNORECASE)


def pages_in_mhtml(data: bytes) -> list[tuple[bytes, str | None]]:
    """Return the bytes and the declared character set of each web page in an MHTML file, as SAP often exports.

    `email` takes time and memory for each line, part and level, so those are counted first.
    """
    if max(data.count(b"\n"), data.count(b"\r")) > SHEET_ROWS:
        raise too_many_rows()
    enforce_sheets(max(data.lower().count(b"content-type:"), data.count(b"\n--"), data.count(b"\r--")) // 2)
    types = [found.lower() for found in _CONTENT_TYPE.findall(data)]
    nested = sum(b"multipart/" in found or b"message/" in found for found in types)
    if nested > _MOST_NESTED or any(len(found) >= _LONGEST_HEADER for found in types):
        raise Refusal(f"The file is nested too deeply: the limit is {_MOST_NESTED} levels. Save it as .xlsx or CSV.")
    parts = [part for part in email.message_from_bytes(data).walk() if part.get_content_type() in _PAGE_TYPES]
    pages = [(part.get_payload(decode=True), part.get_content_charset()) for part in parts]
    return [(body, charset) for body, charset in pages if body and isinstance(body, bytes)]


def open_html(documents: Iterable[str]) -> Source:
    """Open the tables in one or more decoded web pages."""
    budget = Budget()
    lists = [pages for text in documents for pages in _group_into_lists(find_tables(text, budget))]
    if not lists:
        raise Refusal(
            "This web page holds no table. If Excel saved it, its sheets are in a folder beside it. "
            "Save the orders as .xlsx or CSV."
        )
    named = {f"Table {number}": pages for number, pages in enumerate(lists, 1)} if len(lists) > 1 else {"": lists[0]}
    return Source(dict.fromkeys(named, False), lambda name: _join(named[name]))


def _group_into_lists(tables: list[HtmlTable]) -> list[list[HtmlTable]]:
    """Return the pages of each list. A table continues a list if it has the same header, or has none and is as wide."""
    lists: list[list[HtmlTable]] = []
    by_header: dict[tuple[str, ...], list[HtmlTable]] = {}
    by_width: dict[int, list[HtmlTable]] = {}
    for table in tables:
        rows = table.canvas.rows.values()
        filled_width = max(map(len, rows))
        mostly_filled = (cells for cells in rows if 2 * sum(map(bool, cells)) > filled_width)
        first = tuple(next(mostly_filled, ()))
        pages = by_header.get(first) if first else None
        if pages is None and filled_width >= _NARROWEST_LIST and any(map(_NUMBER.fullmatch, first)):
            pages = by_width.get(table.width)
        if pages is None:
            pages = []
            by_header[first] = pages
            lists.append(pages)
            enforce_sheets(len(lists))
        pages.append(table)
        by_width[table.width] = pages
    return lists


def _join(pages: list[HtmlTable]) -> Table:
    """Return the pages of a list one below the other, with a notice if there are several."""
    whole = Canvas()
    offset = 0
    for page in (table.canvas for table in pages):
        last = max(page.rows)
        whole.budget.check_position(offset + last, 0)
        whole.rows |= {offset + row: cells.copy() for row, cells in page.rows.items()}
        whole.hidden |= {offset + row for row in page.hidden if row in page.rows}
        whole.hidden_columns |= page.hidden_columns
        whole.numbers |= page.numbers
        for top, left, bottom, right in page.merges:
            if top <= last:
                whole.merge(offset + top, left, offset + min(bottom, last), right)
        offset += last + 1
    notices = [f"{len(pages):,} tables with the same columns were read as one list."] if len(pages) > 1 else []
    if pages[0].may_hide_columns:
        notices.append(
            "The page's styles hide some cells, so columns that the plan does not use are in no list or export."
        )
    return whole.table().but(notices=tuple(notices), may_hide_columns=pages[0].may_hide_columns)
