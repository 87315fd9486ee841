"""Keeps a page's work in the planner's own browser, brings it back after a reload, and forgets it on request."""

import base64
import zlib
from contextlib import suppress
from typing import Literal

import streamlit as st
from pydantic import ConfigDict, JsonValue

from flowbatch.core.limits import limit
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import read
from flowbatch.files.result import Result
from flowbatch.files.samples import samples
from flowbatch.files.scenario import from_scenario, to_scenario
from flowbatch.registry import MODELS
from flowbatch.ui.state import browser
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Chosen, Touched, Upload, Work
from flowbatch.ui.upload.uploads import take

_LARGEST_UPLOAD = (
    2 * 2**20
)  # bytes. Of a larger file only the cells are kept, so its reading cannot be corrected later.
_RESTORED = "Your work is back from this browser's storage."
_DAMAGED = "The work that this browser had kept could not be opened."


class _Plan(Frozen):
    decisions: Decisions
    whose: str
    carry: bool
    own_sizes: frozenset[int] | None
    touched: Touched = Touched()
    follows: bool = False
    inputs: Inputs | None  # that it was made for, if it does not fit the present ones


class _Work(Frozen):
    inputs: Inputs
    as_loaded: Inputs | None  # None if the same
    name: str
    sample: str | None
    plan: _Plan | None
    borrowed: dict[str, JsonValue]
    automatic: dict[str, JsonValue]


class _Saved(Frozen):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    version: Literal[1] = 1
    work: _Work
    put_aside: _Work | None
    upload: Upload | None
    pending: bool  # the upload is still to be answered for
    kept: dict[str, str]  # scenarios


def _name(state: PageState) -> str:
    return f"work {state.model}"


def keep(state: PageState) -> None:
    """A sample with other settings needs no keeping: it is in the page's address."""
    loaded = state.as_loaded
    own = not state.sample or state.edited or (loaded is not None and state.inputs.tables != loaded.tables)
    if own or state.inputs.update or state.chosen or state.kept or state.put_aside or state.upload:
        parts = state.work, state.put_aside, state.upload, state.refused is None, tuple(state.kept.items())
        browser.keep(_name(state), state.memo("packed", parts, lambda: _packed(state)))
    elif state.restored or browser.has_written(_name(state)):
        browser.keep(_name(state), None)


def _packed(state: PageState) -> str:
    upload = state.upload if state.upload and len(state.upload.data) <= _LARGEST_UPLOAD else None
    saved = _Saved(
        work=_stored(state.work),
        put_aside=_stored(state.put_aside) if state.put_aside else None,
        upload=upload,
        pending=state.refused is not None,
        kept={name: to_scenario(result).decode() for name, result in state.kept.items()},
    )
    return base64.b64encode(zlib.compress(saved.model_dump_json().encode(), 1)).decode()


def _stored(work: Work) -> _Work:
    plan = None
    if chosen := work.chosen:
        inputs = None if chosen.inputs in (None, work.inputs) else chosen.inputs
        plan = _Plan(
            decisions=chosen.decisions,
            whose=chosen.whose,
            carry=chosen.carry,
            own_sizes=chosen.own_sizes,
            touched=chosen.touched,
            follows=chosen.follows,
            inputs=inputs,
        )
    as_loaded = None if work.as_loaded == work.inputs else work.as_loaded
    return _Work(
        inputs=work.inputs,
        as_loaded=as_loaded,
        name=work.name,
        sample=work.sample,
        plan=plan,
        borrowed=work.borrowed,
        automatic=work.automatic,
    )


def restore(state: PageState) -> None:
    """Once a session. If a link or a sample's address was opened, that stays, and the work is one click away."""
    if state.restored or (packed := browser.found(_name(state))) is None:
        return
    state.restored = True
    try:
        unpacked = zlib.decompressobj().decompress(base64.b64decode(packed), limit("unpacked_mb") * 2**20)
        saved = _Saved.model_validate_json(unpacked)
        work = _loaded(state, saved.work)
        put_aside = _loaded(state, saved.put_aside) if saved.put_aside else None
    except (ValueError, zlib.error):
        state.news.append(_DAMAGED)
        return
    for name, text in saved.kept.items():
        with suppress(Refusal):
            scenario = from_scenario(text.encode())
            reading = scenario.opened()
            state.kept[name] = Result(reading, reading.model.evaluate(reading.problem, scenario.decisions))
    if (state.addressed or len(state.past) > 1) and state.inputs != work.inputs:
        state.put_aside = (
            work if not work.sample or work.inputs.orders != (work.as_loaded or work.inputs).orders else put_aside
        )
        return
    state.resume(work._replace(upload=None if saved.pending else saved.upload))
    state.put_aside = put_aside
    state.past = []
    state.news = [_RESTORED]
    if saved.upload and saved.pending:
        take(state, saved.upload)


def _loaded(state: PageState, stored: _Work) -> Work:
    as_loaded = stored.as_loaded or stored.inputs
    if {stored.inputs.model, as_loaded.model} != {state.model}:
        raise ValueError("It is another page's.")
    chosen = None
    if plan := stored.plan:
        with suppress(Refusal):
            reading = read(inputs := plan.inputs or stored.inputs)
            reading.model.evaluate(reading.problem, plan.decisions)
            whose = plan.whose if plan.whose in Chosen.WHOSE else Chosen.WHOSE[0]  # it is shown as Markdown
            chosen = Chosen(
                reading.problem, plan.decisions, whose, inputs, plan.carry, plan.own_sizes, plan.touched, plan.follows
            )
    sample = stored.sample if stored.sample in samples(state.model) else None
    return Work(stored.inputs, as_loaded, stored.name, sample, chosen, stored.borrowed, stored.automatic, None)


def offer_to_forget() -> None:
    if not browser.names():
        return
    with st.popover("Kept in this browser", icon=":material/save:", type="tertiary"):
        st.markdown(
            "Your orders, plans and answers are kept in this browser, so that a reload loses nothing. "
            "The server stores nothing. On a shared computer, have them forgotten when you are done."
        )
        if st.button("Forget all my work", type="primary"):
            for name in browser.names():
                browser.keep(name, None)
            for model in MODELS:
                if state := st.session_state.get(f"desk.{model}"):
                    state.clear()
            browser.drop_found()
            st.rerun()
