"""Reads a printed list whose cells are framed with bars and dashes, as SAP saves it "unconverted"."""

import io
import re
from collections import Counter
from itertools import pairwise

from flowbatch.core.limits import enforce_columns
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.canvas import MOST_ROWS, MOST_TEXT_CELLS, SHEET_ROWS, too_many_rows

_SAMPLE = 50_000  # characters
_RULE = re.compile(r"[|+: ]*+[-=]{3}[-=|+: ]*+")
_CHANGING = re.compile(r"[\d\s]+")  # page numbers and the time of printing
_LONGEST_TITLE = 1_000


def is_framed(text: str) -> bool:
    """Say whether a text has a dashed rule, and more lines that start with a bar than other lines with bars."""
    if "|" not in text[:_SAMPLE]:
        return False
    lines = _first_lines(text)
    unframed = sum(line.count("|") > 1 and line[0] not in "|+-" for line in lines)
    return len(_framed(lines)) > max(unframed, 1) and any(map(_RULE.fullmatch, lines))


def read_framed(text: str) -> Table:
    """Return a row for each line. Rules, and titles that only repeat on a later page, become blank rows."""
    bars = Counter(_bar_positions(line) for line in _framed(_first_lines(text)))
    usual = bars.most_common(1)[0][0]
    columns = len(usual) - 1
    rows: list[tuple[str, ...]] = []
    titles: set[str] = set()
    filled = 0
    last = 0  # the number of the last filled row
    begun = False  # whether a row of the list itself has been seen
    for typed in io.StringIO(text, newline=None):
        if len(rows) > SHEET_ROWS or filled > MOST_ROWS or filled * columns > MOST_TEXT_CELLS:
            raise too_many_rows()
        line = typed.strip()
        cells = _cells(line, usual) if line and not _RULE.fullmatch(line) else ()
        begun = begun or len(cells) == columns
        if cells and len(cells) < columns:
            title = _CHANGING.sub("", line[:_LONGEST_TITLE])
            if not begun:
                titles.add(title)
            elif title in titles:
                cells = ()
        rows.append(cells if any(cells) else ())
        if rows[-1]:
            filled += 1
            last = len(rows)
    return Table(rows=tuple(rows[:last]), separator="|")


def _first_lines(text: str) -> list[str]:
    return [line.strip() for line in io.StringIO(text[:_SAMPLE], newline=None)]


def _framed(lines: list[str]) -> list[str]:
    """Return the lines that hold two or more cells between bars."""
    return [line for line in lines if line.startswith("|") and line.count("|") > 2 and not _RULE.fullmatch(line)]


def _bar_positions(line: str) -> tuple[int, ...]:
    return tuple(found.start() for found in re.finditer(r"\|", line))


def _cells(line: str, usual: tuple[int, ...]) -> tuple[str, ...]:
    """Split a line at its bars. One that is not at any of the `usual` positions may be part of a cell's text."""
    if not line.startswith("|"):
        return (line,)
    line = line if line.endswith("|") else line + "|"
    enforce_columns(line.count("|") - 1)
    if len(line) == usual[-1] + 1 and line.count("|") > len(usual) and all(line[at] == "|" for at in usual):
        return tuple(line[left + 1 : right].strip() for left, right in pairwise(usual))
    return tuple(map(str.strip, line[1:-1].split("|")))
