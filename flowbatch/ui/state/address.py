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
from flowbatch.ui.state.page_state import PageState, desk_for


def open_scenario(scenario: Scenario, here: PageState) -> None:
    """On its own model's page, whichever page it came in on."""
    state = desk_for(scenario.inputs.model)
    state.load_scenario(scenario)
    state.addressed = True
    if scenario.inputs.model != here.model:
        st.switch_page(PAGES[scenario.inputs.model])


def follow_address(state: PageState) -> None:
    """Only a session's first page can have been opened from an address."""
    if st.session_state.get("address followed"):
        return
    st.session_state["address followed"] = True
    given = st.query_params.to_dict()
    try:
        if "plan" in given:
            open_scenario(from_link(given["plan"]), state)
            st.session_state["link"] = given["plan"], state.inputs, _decisions(state)
        elif (sample := given.pop("sample", None)) in samples(state.model):
            state.load_sample(str(sample))
            state.addressed = True
            state.inputs = _with_changes(state.inputs, given)
    except Refusal as refusal:
        state.refused = refusal


def _decisions(state: PageState) -> Decisions | None:
    return state.chosen.decisions if state.chosen else None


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


def write_address(state: PageState) -> None:
    wanted = {}
    loaded = state.as_loaded
    link = st.session_state.get("link")
    if link and link[1:] == (state.inputs, _decisions(state)):
        wanted = {"plan": link[0]}
    elif state.sample and loaded and not state.edited and not state.inputs.update:
        changes = {name: value for name, value in state.inputs.settings.items() if value != loaded.settings.get(name)}
        differ = {name for name in ("clock", "tables") if getattr(state.inputs, name) != getattr(loaded, name)}
        changes |= state.inputs.model_dump(mode="json", include=differ)
        wanted = {name: json.dumps(value, separators=(",", ":")) for name, value in changes.items()}
        wanted = {name: text for name, text in wanted.items() if len(text) < LONGEST_LINK / 4}
        if wanted or state.sample != next(iter(samples(state.model))):
            wanted = {"sample": state.sample} | wanted
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def share(state: PageState, result: Result) -> None:
    box = st.popover("Share", icon=":material/share:", key=f"{state.model}.share", on_change="rerun")
    if not box.open:
        return
    scenario = to_scenario(result, state.name)
    if packed := to_link(scenario):
        box.markdown(
            "**The link contains the data.** Whoever has it sees these orders, settings and this plan. "
            "Nothing is stored on the server."
        )
        box.code(f"{st.context.url}?plan={packed}", language=None, width=420)
    else:
        box.markdown("This order book is too large for a link. Send the scenario file instead: it opens on any page.")
    box.download_button(
        "Scenario file", scenario, f"{state.model}-scenario.json", on_click="ignore", icon=":material/download:"
    )
