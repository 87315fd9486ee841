"""The page's address: a shared plan, or a sample and its settings, so that both survive a reload."""

import json
from contextlib import suppress

import streamlit as st

from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import read, validated
from flowbatch.files.result import Result
from flowbatch.files.samples import samples
from flowbatch.files.scenario import LONGEST_LINK, Scenario, from_link, to_link, to_scenario
from flowbatch.ui.navigation import PAGES
from flowbatch.ui.state.page_state import Desk, desk_for


def open_scenario(scenario: Scenario, here: Desk) -> None:
    """On its own model's page, whichever page it came in on."""
    desk = desk_for(scenario.inputs.model)
    desk.load_scenario(scenario)
    desk.addressed = True
    if scenario.inputs.model != here.model:
        st.switch_page(PAGES[scenario.inputs.model])


def follow_address(desk: Desk) -> None:
    """Only a session's first page can have been opened from an address."""
    if st.session_state.get("address followed"):
        return
    st.session_state["address followed"] = True
    given = st.query_params.to_dict()
    try:
        if "plan" in given:
            open_scenario(from_link(given["plan"]), desk)
            st.session_state["link"] = given["plan"], desk.inputs, _decisions(desk)
        elif (sample := given.pop("sample", None)) in samples(desk.model):
            desk.load_sample(str(sample))
            desk.addressed = True
            desk.inputs = _with_changes(desk.inputs, given)
    except Refusal as refusal:
        desk.refused = refusal


def _decisions(desk: Desk) -> Decisions | None:
    return desk.chosen.decisions if desk.chosen else None


def _with_changes(inputs: Inputs, given: dict[str, str]) -> Inputs:
    changes: dict[str, object] = {}
    for name, text in given.items():
        with suppress(ValueError, RecursionError):  # others' parameters, such as a mail tool's
            changes[name] = json.loads(text)
    parts = {name: changes.pop(name) for name in ("clock", "tables") if name in changes}
    known = read(inputs)
    settings = {
        name: value for name, value in changes.items() if hasattr(known.problem, name) or hasattr(known.run, name)
    }
    changed = validated(Inputs, dict(inputs) | parts | {"settings": inputs.settings | settings})
    read(changed)
    return changed


def write_address(desk: Desk) -> None:
    wanted, loaded, link = {}, desk.as_loaded, st.session_state.get("link")
    if link and link[1:] == (desk.inputs, _decisions(desk)):
        wanted = {"plan": link[0]}
    elif desk.sample and loaded and not desk.edited and not desk.inputs.update:
        changes = {name: value for name, value in desk.inputs.settings.items() if value != loaded.settings.get(name)}
        differ = {name for name in ("clock", "tables") if getattr(desk.inputs, name) != getattr(loaded, name)}
        changes |= desk.inputs.model_dump(mode="json", include=differ)
        wanted = {name: json.dumps(value, separators=(",", ":")) for name, value in changes.items()}
        wanted = {name: text for name, text in wanted.items() if len(text) < LONGEST_LINK / 4}
        if wanted or desk.sample != next(iter(samples(desk.model))):
            wanted = {"sample": desk.sample} | wanted
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def share(desk: Desk, result: Result) -> None:
    box = st.popover("Share", icon=":material/share:", key=f"{desk.model}.share", on_change="rerun")
    if not box.open:
        return
    scenario = to_scenario(result, desk.name)
    if packed := to_link(scenario):
        box.markdown(
            "**The link contains the data.** Whoever has it sees these orders, settings and this plan. "
            "Nothing is stored on the server."
        )
        box.code(f"{st.context.url}?plan={packed}", language=None, width=420)
    else:
        box.markdown("This order book is too large for a link. Send the scenario file instead: it opens on any page.")
    box.download_button(
        "Scenario file", scenario, f"{desk.model}-scenario.json", on_click="ignore", icon=":material/download:"
    )
