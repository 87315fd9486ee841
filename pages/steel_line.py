"""The order of lots through a converter, a ladle buffer and a caster."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import navigation
from flowbatch.ui.models import steel
from flowbatch.ui.workbench import Page, show

navigation.enter()


def method(result: Result) -> None:
    """Explain the model and how it is solved."""
    st.markdown(
        """
**The line.** A lot is *b* identical heats. Each takes its time on the AOD, waits in one of *c* buffer places, and is
cast. If no place is free, the heat blocks the AOD. The time to finish (the *makespan*) runs until both machines have
cleaned up after the last lot. Both machines take whole lots, in one order.

**The ladle limit and the hours.** With a limit, no heat waits longer from the AOD to the caster: the AOD starts it
later instead. Nothing is interrupted, so each heat, setup and unbroken cast waits for an open stretch that holds it.

**The best plan.** A search improves the order, while a *lower bound* works out a time that no order can beat. When the
two meet, the plan is proved best. Otherwise the gap between them is the most that a better plan could save.

**The paper's method** (Pranzo, 2001) gives each lot a fixed span *S0*, a head *H* and a tail *T*, and finds the order
in which tails overhang the next heads least. With the spans, that adds up to *z_TSP*. It is exact if every lot has at
least *b\\** heats; a shorter lot can add up to its error *e*. *L* is the busier machine's load. It knows
neither the ladle limit nor the hours, so its order is only timed under them.
"""
    )
    steel.paper_figures(result)


show(Page(model="steel", method=method, under_chart=steel.under_the_chart))
