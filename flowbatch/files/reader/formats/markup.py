"""Reads XML with lxml a piece at a time, so that a huge or hostile document is refused before it fills the memory."""

from collections.abc import Iterator
from typing import IO, TypeAlias

from lxml import etree

from flowbatch.core.refusal import Refusal

Element: TypeAlias = etree._Element

_TOO_DEEP = "The file is nested too deeply, or has too long a tag: the limit is 256 levels. Save it as .xlsx or CSV."
_CHUNK_BYTES = 2**18
_MOST_NODES_HELD = 800_000  # elements and attributes
_MOST_YIELDED = 1_500_000


def elements(file: IO[bytes], *names: str) -> Iterator[Element]:
    """Yield each complete element that has one of the names, in any namespace, and free it afterwards.

    All other elements stay in memory, and count towards a limit. The names should be those of which there are many.
    """
    parser = etree.XMLPullParser(resolve_entities=False, remove_comments=True, remove_pis=True)
    previous = None
    yielded = 0
    while chunk := file.read(_CHUNK_BYTES):
        try:
            parser.feed(chunk)
        except etree.XMLSyntaxError as error:
            if error.code == etree.ErrorTypes.ERR_RESOURCE_LIMIT:
                raise Refusal(_TOO_DEEP) from None
            raise
        ended = [element for _, element in parser.read_events()]
        if ended:
            _check_document(ended[0].getroottree(), yielded)
        for element in ended:
            if name_of(element) in names:
                _detach(previous)  # the latest element stays, as the parser may still add text after it
                yield element
                previous = element
                yielded += 1
    parser.close()


def name_of(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes by their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def is_true(value: str | None) -> bool:
    """Say whether an attribute's value is XML's way to write true."""
    return value in ("1", "true")


def _check_document(tree: etree._ElementTree, yielded: int) -> None:
    """Refuse a document that could define entities, or that has grown too large."""
    if tree.docinfo.doctype:
        raise Refusal(
            "This workbook declares a document type, which no spreadsheet does. Save it again as .xlsx or CSV."
        )
    if yielded > _MOST_YIELDED or tree.xpath("count(//*) + count(//@*)") > _MOST_NODES_HELD:
        raise Refusal(
            f"The workbook has too many styles, texts or other parts: the limit is {_MOST_NODES_HELD:,} at a time "
            f"and {_MOST_YIELDED:,} in all. Copy the orders into a new workbook."
        )


def _detach(element: Element | None) -> None:
    parent = None if element is None else element.getparent()
    if element is not None and parent is not None:
        element.clear()
        parent.remove(element)
