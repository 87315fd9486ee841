"""Orders that each take their own route through work centres of several machines."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import navigation
from flowbatch.ui.models.jobshop.hand import by_hand
from flowbatch.ui.workbench import Page, show

navigation.enter()


def method(_: Result) -> None:
    """Explain the model and how it is solved."""
    st.markdown(
        """
**The shop.** Each order has a route of steps, and each step runs on one of the machines that can take it. A machine
takes one operation at a time, and orders may pass each other anywhere. A setup starts once the parts are there, and is
not needed after an operation of the same family. A changeover comes before it, and needs no parts. Both pause, like
the work, while the machine is closed. A lead time passes on the wall clock. Work under way is first on its machine.

**Batches.** With *transfer batches*, the next step starts when the first pieces arrive, and keeps its machine until
the last. An *oven* runs orders of one family together, up to its capacity, for the longest of their times and without
a pause. An *assembly* waits for all the orders that go into it.

**The search** starts from several dispatching rules, such as the earliest due date first. It then moves operations to
other machines, places and loads, by tabu search or simulated annealing, and times each as early as it can. Small shops
are solved exactly. Every plan is then checked against the rules by separate code.

**The bound** is a figure that no plan can beat. It comes from each order's own route, and from the work that each
group of machines must get through. When plan and bound meet, the plan is proved best. For lateness the bound is often
far below the best plan, so a wide gap does not mean a poor plan.

**The main cause** of an order's lateness is its own route, if it would be half as late with the shop to itself.
Otherwise it is the longest of its waits, added up in working hours for each work centre.

**The what-ifs** search the changed shop from the plan on screen, and then the unchanged shop for as long. Only what the
changed one does better counts, so a lucky search is not taken for a gain.
"""
    )


show(Page(model="jobshop", method=method, by_hand=by_hand))
