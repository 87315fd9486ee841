"""Shows how long each machine really took, and offers that spread to the risk study."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs import risk
from flowbatch.ui.tabs.plan_tab import frame_of
from flowbatch.words.against_plan import against_plan


def plan_against_actual(state: PageState, shown: Result) -> None:
    """Show the table of recorded against standard times, if there are any, and the risk once it is asked for."""
    found = state.memo("against plan", shown, lambda: against_plan(shown.problem.running, shown.plan))
    if found is None:
        return
    asked = f"{state.model}.risk as recorded"

    def take_spread() -> None:
        risk.take_spread(state, shown, found.spread)
        st.session_state[asked] = shown.problem.running

    with st.container(border=True, key="against-plan"):
        st.markdown("**Plan against actual**")
        messages.lines([" ".join(found.sentences())])
        st.dataframe(frame_of(found.columns(), shown.clock), hide_index=True, height="content")
        st.caption(
            "Only finished work counts, without setups and closed hours. "
            '"Varies by" is how far a time typically lies from its standard, either way.'
        )
        if st.session_state.get(asked) == shown.problem.running:
            risk.risk_study(state, shown)
        else:
            st.button(f"Will the plan hold, if times vary by {found.spread}%?", on_click=take_spread)
