"""Turns bytes into text, in the encoding that is chosen, declared, or else guessed by chardet."""

import codecs
import io
import re
from contextlib import suppress
from typing import NamedTuple

import chardet

from flowbatch.core.refusal import Refusal
from flowbatch.core.text import one_line
from flowbatch.files.inputs import Table

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
    "mac-roman": "Western European, old Mac",
}
STRAY_BYTES = "The file is UTF-8 but for a few stray bytes, which are shown as \ufffd."
NOT_TEXT = "This is not a text file or a workbook. Save it as CSV or .xlsx, and try again."

_CANDIDATES = (*ENCODINGS, "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32")
_WINDOWS_SUPERSETS = {  # what Windows programs mean by these names
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "big5hkscs": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
_CODE_PAGES = ("cp", "iso8859", "euc", "gb", "big5", "koi8", "mac", "shift", "tis")  # how their names begin
_DECLARED = re.compile(rb"""(?:<meta[^<>]{0,200}charset|<\?xml[^<>]{0,200}encoding)\s*=\s*["']?([\w-]{1,30})""", re.I)
_HEAD_BYTES = 8_192
_SURROGATE = re.compile("[\ud800-\udfff]")  # which a few encodings let through, and nothing can write
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_SOUND_FOR_EACH_STRAY = 3  # characters outside ASCII, above which a text counts as UTF-8 with stray bytes
_MOST_EXAMPLES = 8
_LONGEST_EXAMPLE = 40


class Decoded(NamedTuple):
    """A `Decoded` holds a file's text, and says how it was obtained from the bytes."""

    text: str
    encoding: str
    guessed: bool = False

    def label(self, table: Table) -> Table:
        """Return a table that was read from this text with its encoding, and with a notice if that was a guess."""
        table = table.but(encoding=self.encoding)
        if not self.guessed:
            return table
        if self.encoding == "utf-8":
            notice = STRAY_BYTES
        else:
            notice = (
                f"The file is not UTF-8, so its encoding was guessed. {describe_encoding(table)} "
                "If names look wrong, choose another encoding (--encoding)."
            )
        return table.but(notices=(notice, *table.notices))


def decode(data: bytes, chosen: str | None) -> Decoded:
    """Decode a file in the chosen encoding, or else as UTF-8 if it is that, or else as chardet guesses."""
    if chosen:
        try:
            return Decoded(_SURROGATE.sub("\ufffd", data.decode(chosen)), chosen)
        except (LookupError, ValueError):
            raise Refusal(
                f'The file cannot be read as "{chosen}". Choose another encoding, or save it as CSV UTF-8.'
            ) from None
    sample = data
    if not _has_zero_bytes(data):
        text = data.decode(errors="replace")
        stray = text.count("\ufffd") - data.count("\ufffd".encode())
        if not stray:
            return Decoded(text, "utf-8")
        sound = len(text) - len(text.encode("ascii", "ignore")) - stray
        if sound > _SOUND_FOR_EACH_STRAY * stray:
            return Decoded(text, "utf-8", guessed=True)
        # Thirty lines of plain ASCII are enough to drown what one name shows.
        sample = b"".join(line for line in io.BytesIO(data) if not line.isascii())
    guess = chardet.detect(sample, include_encodings=_CANDIDATES, compat_names=False)["encoding"]
    if guess is None:
        raise Refusal(NOT_TEXT)
    encoding = _windows_name(guess).removesuffix("-sig")
    return Decoded(data.decode(encoding, "replace"), encoding, guessed=not encoding.startswith(("utf-16", "utf-32")))


def decode_markup(data: bytes, chosen: str | None, declared: str | None = None) -> Decoded:
    """Decode HTML or XML, which can name its own code page or have it `declared` by the file around it.

    Bytes that are valid UTF-8 are hardly ever anything else, whatever is declared.
    """
    if chosen is None and not _has_zero_bytes(data):
        with suppress(UnicodeDecodeError):
            return Decoded(data.decode(), "utf-8")
        labels = [declared or "", *(found.decode() for found in _DECLARED.findall(data[:_HEAD_BYTES]))]
        for label in labels:
            with suppress(LookupError, ValueError):
                encoding = _windows_name(label)
                if encoding.startswith(_CODE_PAGES):
                    return Decoded(data.decode(encoding), encoding)
    return decode(data, chosen)


def describe_encoding(table: Table) -> str:
    """Return a sentence that names a table's encoding and quotes the cells by which a reader can judge it.

    Each quoted cell shows a character outside ASCII that no earlier one does.
    """
    seen: set[str] = set()
    examples: list[str] = []
    cells = (cell for row in table.rows for cell in row if not cell.isascii())
    for cell in cells:
        example = one_line(cell, _LONGEST_EXAMPLE)
        characters = set(_NOT_ASCII.findall(example))
        if characters - seen:
            seen |= characters
            examples.append(f'"{example}"')
        if len(examples) == _MOST_EXAMPLES:
            break
    encoding = table.encoding or "utf-8"
    gives = f", which gives {', '.join(examples)}" if examples else ""
    return f"It was read as {encoding} ({ENCODINGS.get(encoding, 'as the file declares')}){gives}."


def _has_zero_bytes(data: bytes) -> bool:
    """Say whether there are zero bytes other than padding at the end, as there are in UTF-16."""
    return b"\0" in data.rstrip(b"\r\n\x1a\0")


def _windows_name(label: str) -> str:
    name = codecs.lookup(label).name
    return _WINDOWS_SUPERSETS.get(name, name)
