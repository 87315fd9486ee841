"""Bytes to text: in the encoding that is chosen, marked, declared or guessed."""

import codecs
import re
from contextlib import suppress

from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats.guess import likeliest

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

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")  # which a few encodings let through, and nothing can write
_HEAD = 8_192
_DECLARED = re.compile(rb"""(?:<meta[^<>]{0,200}charset|<\?xml[^<>]{0,200}encoding)\s*=\s*["']?([\w-]{1,30})""", re.I)
_LEGACY = ("cp", "iso8859", "euc", "gb", "big5", "koi8", "mac", "shift", "tis")
# What Windows programs mean by these names.
_MEANT = {
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}


def _is_wide(data: bytes) -> bool:
    """Whether this is UTF-16 or UTF-32."""
    marked = any(data.startswith(mark) for mark, name in _MARKS if name != "utf-8")
    return marked or data[:400].count(0) > len(data[:400]) / 5


def decode(data: bytes, encoding: str | None) -> tuple[str, str, tuple[str, ...]]:
    """The text, its encoding, and a notice if that was a guess."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and _is_wide(data):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    if encoding is None:
        with suppress(UnicodeDecodeError):
            return data.decode(), "utf-8", ()
        text = data.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", text[:200_000])) > 3 * text[:200_000].count("\ufffd"):
            return text, "utf-8", ("The file is UTF-8 but for a few stray bytes, which are shown as \ufffd.",)
        guess = likeliest(data)
        notice = (
            f"The file is not UTF-8, so it was read as {guess} ({ENCODINGS[guess]}). "
            "If names look wrong, choose another encoding."
        )
        return decode(data, guess)[0], guess, (notice,)
    try:
        return _HALF_CHARACTER.sub("\ufffd", data.decode(encoding)), encoding, ()
    except (LookupError, ValueError):
        raise Refusal(
            f'The file cannot be read as "{encoding}". Choose another encoding, or save it as CSV UTF-8.'
        ) from None


def decode_markup(data: bytes, chosen: str | None, declared: str | None = None) -> tuple[str, str, tuple[str, ...]]:
    """For HTML and XML. Bytes that are valid UTF-8 are hardly ever anything else, whatever is declared."""
    if chosen is None and not _is_wide(data):
        with suppress(UnicodeDecodeError):
            return data.decode(), "utf-8", ()
        for label in (declared, *(found.decode() for found in _DECLARED.findall(data[:_HEAD]))):
            with suppress(LookupError, ValueError):
                if label and (name := codecs.lookup(label).name).startswith(_LEGACY):
                    return data.decode(_MEANT.get(name, name)), _MEANT.get(name, name), ()
    return decode(data, chosen)
