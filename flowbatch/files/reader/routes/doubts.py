"""Asks about the unused columns of a table of routes that would change the plan if they meant what they seem to."""

from collections.abc import Callable
from typing import NamedTuple

from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.columns import Qualifier
from flowbatch.files.reader.meanings.source import Source
from flowbatch.files.reader.meanings.statuses import is_ticked
from flowbatch.files.reader.meanings.times import ask_about_bases_in_cells


class _Doubt(NamedTuple):
    """A `_Doubt` is raised by a column with such a header, if any of its cells passes the test."""

    header: str
    test: Callable[[str], object]
    why: str  # follows the column's name


_DOUBTS = (
    _Doubt(
        "(remaining|rem|open|rest) ?(run )?(hours|hrs|time|minutes|work|duration|zeit|dauer)"
        "|(hours|time) (left|remaining)",
        lambda cell: cell[0].isdigit(),
        "seems to say how much work is left. To plan only that, map it to time, and the other times to nothing.",
    ),
    _Doubt(
        "(is )?(outside|external|sub ?contract(ed)?|outsourced|fremd\\w*)( (op|operation|process|processing|work))?",
        is_ticked,
        "marks outside work, which takes no machine. Give such a step only a lead time.",
    ),
    _Doubt(
        "predecessors?|depends on|(blocked|preceded) by|after|successors?|vorganger|nachfolger",
        lambda cell: words_of(cell) not in ("", "0", "none"),
        'links operations. Steps follow their numbers, and an order that goes into another names it as its "parent".',
    ),
)


def ask_about_unused_columns(source: Source) -> None:
    """Ask whether each column that seems to bear on the routes may be ignored."""
    ask_about_bases_in_cells(source)
    for heading in source.unmapped():
        for doubt in _DOUBTS:
            is_headed_so = heading.parsed.is_headed(Qualifier("", doubt.header))
            if is_headed_so and any(map(doubt.test, source.texts(heading))):
                text = f'"{heading.label}" {doubt.why}'
                source.context.doubt(heading, text, {"unused": "it makes no difference"}, "", firm=True)
