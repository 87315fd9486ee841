"""The session's view of the named texts that the visitor's browser keeps, and the changes on their way there.

The server holds them only as long as the session lasts. Each request to the browser repeats every change that it has
not confirmed, and each report is complete in itself, so a lost message does no harm.
"""

import uuid
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pydantic import BaseModel, JsonValue

LARGE = "body "  # opens the name of a text that the browser sends only when it is asked for


class Report(BaseModel):
    """A report is what the browser says after a request, or when another tab has changed something."""

    epoch: str = ""  # changes whenever any tab has had everything forgotten
    rows: dict[str, str | None] | None = None  # all that it holds, with None for a large text that was not asked for
    serial: int = 0  # of the last change in the request
    trouble: Literal["", "full", "unavailable"] = ""


class _Change(NamedTuple):
    serial: int
    text: str | None  # None removes the row


@dataclass
class Shelf:
    """A shelf holds the texts by name. They come from outside, so each is to be validated like an upload."""

    heard: bool = False  # the browser has reported
    trouble: str = ""  # why the unconfirmed changes are not stored
    _epoch: str = ""
    _forgetting: bool = False  # the browser has yet to confirm the epoch
    _rows: dict[str, str | None] = field(default_factory=dict)
    _unconfirmed: dict[str, _Change] = field(default_factory=dict)
    _wanted: set[str] = field(default_factory=set)
    _from_other_tabs: set[str] = field(default_factory=set)
    _serial: int = 0
    _failed_serial: int = -1

    @property
    def is_losing_work(self) -> bool:
        """Return whether the browser has failed to store something."""
        return bool(self.trouble) and any(change.text is not None for change in self._unconfirmed.values())

    def names(self, prefix: str = "") -> list[str]:
        """Return the names of the texts that begin so."""
        return [name for name in self._rows | self._unconfirmed if name.startswith(prefix) and self.has(name)]

    def has(self, name: str) -> bool:
        """Return whether there is such a text, even if it has not been fetched."""
        if name in self._unconfirmed:
            return self._unconfirmed[name].text is not None
        return name in self._rows

    def is_from_another_tab(self, name: str) -> bool:
        """Return whether another tab has added the text since this session began."""
        return name in self._from_other_tabs

    def get(self, name: str) -> str | None:
        """Return the text, or None.

        A large one that has not been fetched is asked for, and arrives with a later run.
        """
        if name in self._unconfirmed:
            return self._unconfirmed[name].text
        if name in self._rows and self._rows[name] is None:
            self._wanted.add(name)
        return self._rows.get(name)

    def put(self, name: str, text: str | None) -> None:
        """Have the browser keep the text, or with None remove it."""
        known = self._unconfirmed[name].text if name in self._unconfirmed else self._rows.get(name)
        if text != known or (text is None and self.has(name)):
            self._serial += 1
            self._unconfirmed[name] = _Change(self._serial, text)

    def forget_all(self) -> None:
        """Have the browser remove every text, and refuse what other tabs still want to store."""
        self._start_epoch(uuid.uuid4().hex)
        self._forgetting = True

    def request(self) -> dict[str, JsonValue] | None:
        """Return what the browser is to do, or None if nothing. Changes that failed are tried again with the next."""
        is_worth_trying = self.heard and self._serial != self._failed_serial
        changes = self._unconfirmed if is_worth_trying else {}
        if self.heard and not (changes or self._wanted or self._forgetting):
            return None
        return {
            "epoch": self._epoch,
            "forget": self._forgetting,
            "changes": {name: change.text for name, change in changes.items()},
            "serial": self._serial if changes else 0,
            "wanted": list(self._wanted),
        }

    def receive(self, report: Report) -> Literal["nothing new", "news", "forgotten"]:
        """Take in a report, and say whether the page must be drawn again, or emptied as another tab has forgotten."""
        before = self._visible()
        was_heard = self.heard
        self.heard = True
        if report.rows is None:
            self._rows = {name: text for name, text in self._rows.items() if text is not None}
            self._wanted.clear()
            self._forgetting = False
        elif self._forgetting and report.epoch != self._epoch:  # it was on its way already
            return "nothing new"
        elif was_heard and report.epoch != self._epoch:
            self._start_epoch(report.epoch)
            self._rows = dict(report.rows)
            return "forgotten"
        else:
            if not was_heard:  # what was put in ignorance of the browser's own texts must not replace them
                self._unconfirmed = {name: new for name, new in self._unconfirmed.items() if name not in report.rows}
            else:
                self._from_other_tabs |= report.rows.keys() - self._rows.keys() - self._unconfirmed.keys()
            self._epoch = report.epoch
            self._forgetting = False
            self._take_rows(report.rows, 0 if report.trouble else report.serial)
        if report.serial:
            self.trouble = report.trouble
            self._failed_serial = report.serial if report.trouble else -1
        return "nothing new" if self._visible() == before else "news"

    def _take_rows(self, rows: dict[str, str | None], stored_serial: int) -> None:
        """Take what the browser holds. The large texts that are at hand need not be fetched again."""
        for name, change in list(self._unconfirmed.items()):
            if change.serial <= stored_serial:
                self._rows[name] = change.text
                del self._unconfirmed[name]
        self._rows = {name: self._rows.get(name) if text is None else text for name, text in rows.items()}
        self._wanted = {name for name in self._wanted if name in self._rows and self._rows[name] is None}

    def _visible(self) -> object:
        """Return all that a page can show of the shelf, to tell whether a report has changed any of it."""
        texts = self._rows | {name: change.text for name, change in self._unconfirmed.items()}
        return {name: text for name, text in texts.items() if self.has(name)}, self.is_losing_work

    def _start_epoch(self, epoch: str) -> None:
        self._epoch = epoch
        self._rows = {}
        self._unconfirmed = {}
        self._wanted = set()
        self.trouble = ""
