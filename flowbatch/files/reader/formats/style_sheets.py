"""Tells which elements a web page does not show, by their own attributes and by the page's style sheets."""

import re
from collections.abc import Mapping

_NOT_SHOWN = re.compile(r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)|mso-hide\s*:\s*all", re.IGNORECASE)
_STYLE_SHEET = re.compile(r"<style\b[^<>]*+>((?:[^<]|<!--)*+)", re.IGNORECASE)
_SELECTS_BY_NAME = re.compile(r"(?:\w*)((?:[.#][\w-]+)+)")  # as in td.margin
_SELECTS_CELLS = re.compile(r"(?:^|[\s>+~])(?:t[dh]|col)\b|^[:\[*]")
_NAME = re.compile(r"[.#][\w-]+")
_USUAL_NAMES = (".hidden", ".hide", ".d-none", ".invisible")  # in the common style sheets that a page only links to


class Styles:
    """A `Styles` holds the classes and ids that a page hides.

    `is_unclear` says that some rule hides cells by their place or the like, which only a browser can follow.
    """

    def __init__(self, page: str) -> None:
        self.hidden = set(_USUAL_NAMES)
        self.is_unclear = False
        for sheet in _STYLE_SHEET.findall(page):
            for rule in sheet.split("}"):
                selectors, _, declarations = rule.rpartition("{")
                if _NOT_SHOWN.search(declarations):
                    self._add(selectors.rpartition("{")[2])

    def _add(self, selectors: str) -> None:
        for selector in filter(str.strip, selectors.split(",")):
            last = selector.split()[-1].rpartition(">")[2]
            by_name = _SELECTS_BY_NAME.fullmatch(last)
            if by_name:
                self.hidden.add(_NAME.findall(by_name[1])[-1])
            elif _SELECTS_CELLS.search(last):
                self.is_unclear = True

    def hides(self, attributes: Mapping[str, str]) -> bool:
        """Return whether an element with these attributes is not shown."""
        if not attributes:
            return False
        names = {f".{name}" for name in attributes.get("class", "").split()} | {f"#{attributes.get('id')}"}
        is_styled_away = _NOT_SHOWN.search(attributes.get("style", "")) or not names.isdisjoint(self.hidden)
        return bool(is_styled_away) or "hidden" in attributes or attributes.get("width") == "0"
