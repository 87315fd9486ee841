"""Streams XML to handlers, without entities and within bounds on depth and on the size of one tag."""

from collections.abc import Callable
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from flowbatch.core.refusal import Refusal

Attributes = dict[str, str]

MOST_DEPTH = 100
_CHUNK = 2**18
_LONGEST_TAG = 2**22


def too_deep() -> Refusal:
    return Refusal(f"The file is nested too deeply: the limit is {MOST_DEPTH} levels. Save it as .xlsx or CSV.")


@lru_cache(maxsize=512)
def local(name: str) -> str:
    return name.rpartition(":")[2]


def unprefixed(attributes: Attributes) -> Attributes:
    return {local(name): value for name, value in attributes.items()}


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def _no_doctype(*_: object) -> None:
    raise Refusal("This workbook declares a document type, which no spreadsheet does. Save it again as .xlsx or CSV.")


def walk(
    stream: IO[bytes],
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
    encoding: str | None = None,
) -> None:
    """Tags come without their prefix."""
    begun = 0
    ended: list[str] = []  # since the last chunk

    def opened(tag: str, attributes: Attributes) -> None:
        nonlocal begun
        begun += 1
        start(local(tag) if ":" in tag else tag, attributes)

    def closed(tag: str) -> None:
        ended.append(tag)
        if end:
            end(local(tag))

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _no_doctype
    parser.StartElementHandler = opened
    parser.CharacterDataHandler = text
    parser.EndElementHandler = closed if end else ended.append
    fed = 0
    while chunk := stream.read(_CHUNK):
        parser.Parse(chunk, False)
        fed = fed + len(chunk)
        begun = begun - len(ended)
        ended.clear()
        if begun > MOST_DEPTH:
            raise too_deep()
        if fed - parser.CurrentByteIndex > _LONGEST_TAG:
            raise ValueError("an endless tag")
    parser.Parse(b"", True)
