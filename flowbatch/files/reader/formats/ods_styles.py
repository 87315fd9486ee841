"""The number formats of an .ods workbook, which it spells out as elements."""

from flowbatch.files.reader.formats.archive import enforce_entries
from flowbatch.files.reader.formats.display import PLAIN, Display
from flowbatch.files.reader.formats.format_codes import LONGEST_CODE, parse
from flowbatch.files.reader.formats.markup import Attributes, unprefixed

_FORMATS = ("number-style", "percentage-style", "date-style", "time-style")
_LETTERS = {"year": "y", "month": "m", "day": "d", "hours": "h", "minutes": "h", "seconds": "s"}
_MOST_ZEROS = 30
_MOST_ANCESTORS = 10


class Styles:
    """Writes each format as the code that Excel has for it."""

    def __init__(self) -> None:
        self.hidden_sheets: set[str] = set()
        self._codes: dict[str, str] = {}
        self._leads_to: dict[str, str] = {}  # a style's format or parent, or a format's variant for positive numbers
        self._format = self._style = ""
        self._in_text = False

    def start(self, tag: str, attributes: Attributes) -> None:
        named = unprefixed(attributes)
        if tag in _FORMATS:
            self._format = "format " + named.get("name", "")
            self._codes[self._format] = "0%" if tag == "percentage-style" else ""
        elif tag == "style":
            self._style = named.get("name", "")
            if "data-style-name" in named:
                self._leads_to[self._style] = "format " + named["data-style-name"]
            elif named.get("family") == "table-cell":
                self._leads_to[self._style] = named.get("parent-style-name", "")
        elif tag == "table-properties" and named.get("display") == "false":
            self.hidden_sheets.add(self._style)
        elif self._format:
            self._part(tag, named)
        enforce_entries(len(self._codes) + len(self._leads_to) + len(self.hidden_sheets))

    def _part(self, tag: str, named: Attributes) -> None:
        self._in_text = tag == "text"
        if tag == "map":
            self._leads_to.setdefault(self._format, "format " + named.get("apply-style-name", ""))
        elif tag == "number":
            zeros = "0" * min(int(named.get("min-integer-digits", 1)), _MOST_ZEROS) or "#"
            decimals = ".0" if named.get("decimal-places", "0") != "0" else ""
            self._add(zeros + decimals + ("," if "display-factor" in named else ""))
        else:
            self._add(_LETTERS.get(tag, ""))

    def characters(self, text: str) -> None:
        if self._in_text:
            self._add('"' + text.replace('"', "") + '"')

    def end(self, tag: str) -> None:
        self._in_text = False
        if tag in _FORMATS:
            self._format = ""

    def _add(self, part: str) -> None:
        self._codes[self._format] = (self._codes[self._format] + part)[:LONGEST_CODE]

    def display(self, style: str) -> Display:
        for _ in range(_MOST_ANCESTORS):
            if style not in self._leads_to:
                break
            style = self._leads_to[style]
        return parse(self._codes[style]) if style in self._codes else PLAIN
