"""The sidebar's settings, laid out from the model's declaration."""

from collections.abc import Callable

import streamlit as st

from flowbatch.core.interface.setting import IN_VIEW, NO_CONTROL, SEARCH, DeclaredSetting, Kind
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
    "grade": controls.grade,
}


def settings(state: PageState) -> None:
    groups = dict.fromkeys(declared.setting.group for declared in state.declared.settings.values())
    folds = [group for group in groups if group not in (IN_VIEW, SEARCH, NO_CONTROL)]
    _group(state, IN_VIEW)
    working_hours(state)
    for fold in folds:
        with st.expander(fold):
            _group(state, fold)
    controls.calendar(state)
    search(state)


def search(state: PageState) -> None:
    with st.expander(SEARCH):
        _group(state, SEARCH)


def _group(state: PageState, group: str) -> None:
    for declared in state.declared.settings.values():
        condition = declared.setting.shown_if
        if declared.setting.group == group and (
            not condition or controls.value_of(state, condition[0]) == condition[1]
        ):
            _CONTROLS[declared.setting.kind](state, declared)
