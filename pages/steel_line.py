"""The order of lots through a converter, a ladle buffer and a caster."""

import streamlit as st

from flowbatch.core.limits import limit
from flowbatch.files.result import Result
from flowbatch.ui import controls, navigation, steel
from flowbatch.ui.desk import Desk
from flowbatch.ui.workbench import Page, show

navigation.enter()


def settings(desk: Desk) -> None:
    controls.count(
        desk, "buffer", "How many full ladles can wait between the AOD and the caster.", most=limit("buffer")
    )
    controls.choice(
        desk, "objective", "Lateness needs a due column. Of equally punctual orders, the quickest is taken."
    )
    with st.expander("Shop rules"):
        controls.choice(
            desk, "timing", "Just in time closes the gaps inside a cast, and starts each heat as late as it can."
        )
        controls.time(desk, "max_wait", "From the AOD to the caster. It warns, and does not change the plan.")
        controls.count(desk, "max_cast", "Longer lots are flagged, and can be split.", least=1)
        controls.switch(desk, "split", "Cuts lots that are too long for a tundish, or would break, into even casts.")
        controls.count(desk, "freeze", "How many of the file's first lots are under way, and must stay first.")
        steel.pins(desk)
        st.caption("Downtime and grade changeovers are in the Orders tab.")
    controls.calendar(desk)
    controls.search(desk, "The best plan is never worse than the other two.")


def method(result: Result) -> None:
    st.markdown(
        """
**The line.** A lot is *b* identical heats. Each takes its time on the AOD, waits in one of *c* buffer places, and is
cast. If no place is free, the heat blocks the AOD. The time to finish (the *makespan*) runs until both machines have
cleaned up after the last lot.

**The best plan.** A search improves the order, while a *lower bound* works out a time that no order can beat. When the
two meet, the plan is proved best. Otherwise the gap between them is the most that a better plan could save.

**The paper's method** (Pranzo, 2001) gives each lot a fixed span *S0*, a head *H* and a tail *T*, and finds the order
in which tails overhang the next heads least. With the spans, that adds up to *z_TSP*. It is exact if every lot has at
least *b\\** heats; a shorter lot can add up to its error *e*. *L* is the busier machine's load.
"""
    )
    steel.paper_figures(result)


show(Page(model="steel", settings=settings, method=method, under_chart=steel.under_the_chart, tables=steel.tables))
