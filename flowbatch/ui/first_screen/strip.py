"""Shows the orders as a row of chips under the chart, to select, to drag, and to move with the keyboard."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import streamlit as st

_MOST_CHIPS = 400  # of a longer plan, those around the selected one
_STYLE = """
.strip { display: flex; gap: 4px; overflow-x: auto; padding: 3px 2px 8px; user-select: none; scrollbar-width: thin }
button { flex: none; max-width: 11rem; padding: 3px 9px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap;
  font: 0.8rem var(--st-font); color: var(--st-text-color); background: var(--st-secondary-background-color);
  border: 1px solid var(--st-border-color); border-radius: 6px; cursor: grab }
button.held { cursor: pointer }
button.begun { opacity: 0.55 }
button.pinned { border: 1px dashed var(--st-text-color) }
button.opens { margin-left: 12px }
button[aria-pressed=true] { border-color: var(--st-primary-color); box-shadow: 0 0 0 1px var(--st-primary-color) }
button.dragged { opacity: 0.4 }
button.before { box-shadow: -4px 0 0 var(--st-primary-color) }
button.after { box-shadow: 4px 0 0 var(--st-primary-color) }
"""
_SCRIPT = """
export default function ({ data, parentElement, setTriggerValue }) {
  const strip = parentElement.querySelector(".strip");
  const hadFocus = strip.contains(parentElement.activeElement);
  const send = (item, to) => setTriggerValue("act", { item, to, at: Date.now() });
  const chips = data.chips.map(([item, name, position, classes], index) => {
    const chip = document.createElement("button");
    Object.assign(chip, { textContent: name, className: classes, title: `${position + 1}. ${name}` });
    chip.setAttribute("aria-pressed", item === data.selected);
    chip.tabIndex = item === (data.selected ?? data.chips[0][0]) ? 0 : -1;
    const held = chip.classList.contains("held");
    let target = null;
    const mark = (next) => {
      if (target !== null) chips[target].classList.remove("before", "after");
      target = next === index ? null : next;
      if (target !== null) chips[target].classList.add(target < index ? "before" : "after");
      chip.classList.toggle("dragged", target !== null);
    };
    chip.onpointerdown = (event) => held || chip.setPointerCapture(event.pointerId);
    chip.onpointermove = ({ pointerId, clientX }) => {
      if (!chip.hasPointerCapture(pointerId)) return;
      const box = strip.getBoundingClientRect();
      strip.scrollLeft += clientX > box.right - 40 ? 24 : clientX < box.left + 40 ? -24 : 0;
      const under = chips.findIndex((other) => clientX < other.getBoundingClientRect().right);
      mark(under < 0 ? chips.length - 1 : under);
    };
    chip.onpointercancel = () => mark(null);
    chip.onclick = () => {
      send(item, target === null ? null : data.chips[target][2]);
      mark(null);
    };
    chip.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step || !chips[index + step]) return;
      event.preventDefault();
      if (!event.shiftKey) chips[index + step].focus();
      else if (!held) send(item, position + step);
    };
    return chip;
  });
  const drawn = JSON.stringify(data);
  if (strip.drawn === drawn) return;
  strip.drawn = drawn;
  strip.replaceChildren(...chips);
  const chosen = chips[data.chips.findIndex(([item]) => item === data.selected)];
  const shown = chosen ?? chips.find((chip) => !chip.classList.contains("begun"));
  const left = shown ? shown.offsetLeft - strip.offsetLeft - strip.scrollLeft : 0;
  if (left < 0 || left > strip.clientWidth - 100) strip.scrollLeft += left - strip.clientWidth / 3;
  if (hadFocus) chosen?.focus({ preventScroll: true });
}
"""


class Chip(NamedTuple):
    """A chip stands for one item in the strip."""

    item: int
    name: str
    position: int
    classes: str  # any of: held, begun, pinned, opens


def strip(key: str, chips: Sequence[Chip], selected: int | None, act: Callable[[int, int | None], None]) -> None:
    """Show the strip. `act` is called with an item and the position that it was moved to, or None if only selected."""

    def acted() -> None:
        sent = st.session_state[key].get("act")
        if not isinstance(sent, dict):
            return
        item = sent.get("item")
        to = sent.get("to")
        if item in [chip.item for chip in chips] and (to is None or to in range(len(chips))):
            act(int(item or 0), None if to is None else int(to))

    middle = next((chip.position for chip in chips if chip.item == selected), 0)
    first = max(0, min(middle - _MOST_CHIPS // 2, len(chips) - _MOST_CHIPS))
    html = '<div class="strip" role="toolbar" aria-label="The sequence"></div>'
    component = st.components.v2.component("flowbatch_strip", html=html, css=_STYLE, js=_SCRIPT)
    component(key=key, data={"chips": chips[first : first + _MOST_CHIPS], "selected": selected}, on_act_change=acted)
