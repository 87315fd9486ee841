"""What the models that split long casts share: the names of the parts, and the way to ask for a split."""

import re

SPLIT_FLAG = "(--split)"  # a refusal that holds it gets a button on the page
CAST_NAME = re.compile(r"(.*) \(([0-9]{1,9})/([0-9]{1,9})\)'*", re.DOTALL)


def part_name(whole: str, number: int, count: int) -> str:
    """Return the name of part `number` of the `count` into which a lot or cast is split, as in "A (2/3)"."""
    return f"{whole} ({number}/{count})"


def whole_name(name: str) -> str:
    """Return the name of the lot or cast that this part was cut from, or the name itself if it is no part."""
    match = CAST_NAME.fullmatch(name)
    return match[1] if match else name
