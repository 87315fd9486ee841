"""Makes a planner's text safe to draw, print and write as XML, and puts names into a sentence."""

import re
from collections.abc import Sequence

# Controls other than tab and the line ends, halves of surrogate pairs, and the two noncharacters that XML forbids.
UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MOST_NAMED = 8
_FLAG = re.compile(r" \(--[a-z-]+( [0-9a-z.]+)?\)")


def legible(text: str) -> str:
    """With the replacement character wherever there is nothing to show."""
    return UNWRITABLE.sub("\ufffd", text)


def one_line(text: str, most: int) -> str:
    """Legible, and of at most `most` characters."""
    cut = text if len(text) <= most else text[: most - 1] + "…"
    return cut if cut.isprintable() else re.sub("[\t\n\r\u2028\u2029]", " ", legible(cut))


def without_flags(text: object) -> str:
    """The command line's flags, given in brackets, mean nothing on a page or in a report."""
    return _FLAG.sub("", str(text))


def capitalised(text: str) -> str:
    """For the start of a sentence. The other letters keep their case."""
    return text[:1].upper() + text[1:]


def listed(phrases: Sequence[str]) -> str:
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}" if len(phrases) > 1 else phrases[0]


def named(names: Sequence[str]) -> str:
    """The first few, in quotes."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more
