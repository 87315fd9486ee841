"""Lays out the sidebar's settings from the model's declaration."""

from collections.abc import Callable

import streamlit as st

from flowbatch.core.interface.setting import IN_VIEW, NO_CONTROL, SEARCH, DeclaredSetting, Kind
from flowbatch.ui.combining import rules as combining
from flowbatch.ui.settings import controls
from flowbatch.ui.settings.working_hours import working_hours
from flowbatch.ui.state.page_state import PageState

_CONTROLS: dict[Kind, Callable[[PageState, DeclaredSetting], None]] = {
    "choice": controls.choice,
    "count": controls.count,
    "counts": controls.counts,
    "number": controls.time,
    "time": controls.time,
    "seconds": controls.time,
    "switch": controls.switch,
    "sizes": controls.own_sizes,
    "pins": controls.pins,
    "places": controls.places,
    "grade": controls.grade,
}


def settings(state: PageState) -> None:
    """Show the settings that are in view, and then the folds with the rest."""
    groups = dict.fromkeys(declared.setting.group for declared in state.declared.settings.values())
    folds = [group for group in groups if group not in (IN_VIEW, SEARCH, NO_CONTROL)]
    _group(state, IN_VIEW)
    working_hours(state)
    combining.in_sidebar(state)
    for fold in folds:
        with st.expander(fold):
            _group(state, fold)
    controls.calendar(state)
    with st.expander(SEARCH):
        _group(state, SEARCH)


def _group(state: PageState, group: str) -> None:
    """Show the controls of one fold, or of those in view."""
    for declared in state.declared.settings.values():
        if declared.setting.group == group and _applies(state, declared):
            _CONTROLS[declared.setting.kind](state, declared)


def _applies(state: PageState, declared: DeclaredSetting) -> bool:
    """Return whether a setting counts under the others' present values."""
    if declared.name == combining.MAX_CAST and combining.is_combined(state):  # it stands among the rules for casts
        return False
    if declared.setting.shown_if is None:
        return True
    name, value = declared.setting.shown_if
    return controls.value_of(state, name) == value
