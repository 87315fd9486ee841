"""What the models that split long casts share: the names of the parts, and the way to ask for a split."""

import re

SPLIT_FLAG = "(--split)"  # a refusal that holds it gets a button on the page
CAST_NAME = re.compile(r"(.*) \(([0-9]{1,9})/([0-9]{1,9})\)'*", re.DOTALL)


def part_name(whole: str, number: int, count: int) -> str:
    return f"{whole} ({number}/{count})"


def whole_name(name: str) -> str:
    """Of the lot or the cast that this one was cut from, or else its own."""
    return match[1] if (match := CAST_NAME.fullmatch(name)) else name
