"""A few named texts, kept in the visitor's own browser. The server holds them only for as long as the session lasts."""

import uuid
from dataclasses import dataclass, field

import streamlit as st

_OPEN = """
const shelf = (mode) => new Promise((resolve, reject) => {
  const request = indexedDB.open("flowbatch", 1);
  request.onupgradeneeded = () => request.result.createObjectStore("texts", { keyPath: "name" });
  request.onsuccess = () => resolve(request.result.transaction("texts", mode).objectStore("texts"));
  request.onerror = () => reject(request.error);
});
"""
# A browser that holds nothing says nothing, which saves the page a run.
_FETCH = """
export default function ({ data, setTriggerValue }) {
  if (window.flowbatchFetchedFor === data.session) return;
  shelf("readonly").then((texts) => {
    texts.getAll().onsuccess = ({ target }) => {
      window.flowbatchFetchedFor = data.session;
      const found = target.result.map((row) => [row.name, row.text]);
      if (found.length) setTriggerValue("found", Object.fromEntries(found));
    };
  }).catch(() => {});
}
"""
_STORE = """
export default function ({ data }) {
  const stored = (window.flowbatchStored ??= {});
  const changes = Object.entries(data).filter(([name, text]) => stored[name] !== text);
  if (!changes.length) return;
  shelf("readwrite").then((texts) => {
    for (const [name, text] of changes) {
      stored[name] = text;
      if (text === null) texts.delete(name); else texts.put({ name, text });
    }
  }).catch(() => {});
}
"""


@dataclass
class _Shelf:
    session: str = field(default_factory=lambda: uuid.uuid4().hex)
    found: dict[str, str] = field(default_factory=dict)
    changed: dict[str, str | None] = field(default_factory=dict)


def _shelf() -> _Shelf:
    return st.session_state.setdefault("browser shelf", _Shelf())


def recall(name: str) -> str | None:
    """It comes from outside, so it is to be validated like an upload."""
    shelf = _shelf()
    return shelf.changed[name] if name in shelf.changed else shelf.found.get(name)


def found(name: str) -> str | None:
    """As it was when the session began."""
    return _shelf().found.get(name)


def drop_found() -> None:
    _shelf().found = {}


def has_written(name: str) -> bool:
    return name in _shelf().changed


def names() -> list[str]:
    return [name for name in _shelf().found | _shelf().changed if recall(name) is not None]


def keep(name: str, text: str | None) -> None:
    """None forgets it."""
    if text != recall(name):
        _shelf().changed[name] = text


def fetch() -> None:
    """A page's first call. What the browser holds arrives with a later run."""

    def arrived() -> None:
        found = st.session_state["browser fetch"].get("found")
        if isinstance(found, dict):
            _shelf().found = {name: text for name, text in found.items() if isinstance(text, str)}

    with st.container(key="unseen-fetch"):
        component = st.components.v2.component("flowbatch_fetch", js=_OPEN + _FETCH)
        component(key="browser fetch", data={"session": _shelf().session}, on_found_change=arrived)


def store() -> None:
    """A page's last call."""
    if changed := _shelf().changed:
        with st.container(key="unseen-store"):
            st.components.v2.component("flowbatch_store", js=_OPEN + _STORE)(key="browser store", data=changed)
