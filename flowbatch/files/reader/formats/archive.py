"""The zip file around an .xlsx, .xlsb or .ods workbook."""

import io
import posixpath
import zipfile
from typing import IO

from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.markup import Attributes, walk

MOST_ENTRIES = 200_000  # of styles, formats or links in one workbook


class Archive:
    """Its members are found whatever their letter case and slashes, as Excel finds them."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        unpacked = -(-sum(entry.file_size for entry in entries) // 2**20)
        enforce("unpacked_mb", unpacked, "MB in the unpacked workbook", "Copy the orders into a workbook of their own.")
        self._members = {_key(entry.filename): entry for entry in entries}

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._members

    def open(self, path: str) -> IO[bytes]:
        return self._zip.open(self._members[_key(path)])

    def elements(self, path: str, *tags: str) -> list[tuple[str, Attributes]]:
        """Those with one of the tags, in order. An absent member has none."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag in tags:
                found.append((tag, attributes))
                enforce_entries(len(found))

        if path in self:
            walk(self.open(path), start)
        return found

    def links(self, workbook: str) -> dict[str, str]:
        """The path of each of a workbook's worksheets, by the id of its link."""
        return {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for _, link in self.elements(f"xl/_rels/{workbook}.rels", "Relationship")
            if link.get("Type", "worksheet").endswith("worksheet")
        }


def enforce_entries(count: int) -> None:
    if count > MOST_ENTRIES:
        raise Refusal(
            f"The workbook has too many styles: the limit is {MOST_ENTRIES:,}. Copy the orders into a new workbook."
        )


def _key(path: str) -> str:
    return path.replace("\\", "/").lower()
