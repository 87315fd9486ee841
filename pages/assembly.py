"""Which jobs to assemble together."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import navigation
from flowbatch.ui.models.jobshop.offer import offer_job_shop
from flowbatch.ui.workbench import Page, show

navigation.enter()


def reordering_remark(result: Result) -> str:
    """Return a sentence for under the headline, on what changing the sequence has gained."""
    in_file_order = getattr(result.plan, "in_file_order", None)
    if in_file_order is None:
        return ""
    gain = round(in_file_order - result.plan.value, 9)
    if result.plan.status == "optimal" and not gain:
        return "Reordering the jobs gains nothing over the best batches in the file's order."
    if not gain:
        return "The search found nothing better than the file's order."
    return f"Reordering the jobs gains {result.amount(gain)} over the best batches found in the file's order."


def method(_: Result) -> None:
    """Explain the model and how it is solved."""
    st.markdown(
        r"""
**The shop.** Each component machine makes its part of every job. All of them, and the assembly station, take the jobs
in one order. A batch's setup starts once all its parts are ready and the station is free, and all its jobs are done
together. A job is late if it is done after its due time. Weights multiply the lead times, the delays and the count of
late jobs.

**Working hours.** Each machine can have its own. Setups and work pause when it closes, and go on when it opens. Where a
batch takes its longest job's time, as in an oven, the run cannot pause, and waits until it fits whole. Lead times and
delays include the closed hours.

**The best batches** for a given sequence are found exactly. For the first 1, 2, 3, ... jobs, only the plans are kept
that no other beats on both finish time and cost, and each is extended by one more batch.

**The paper's method** (Hwang and Lin, 2012) is an $O(n^5)$ dynamic program. As printed, it misses plans whose first
batches follow each other without a pause, and reports 45 for an example whose optimum is 36. It is corrected here,
and checked against the other method each time it runs. It takes no shifts or downtime.

**With a free sequence**, up to 8 jobs are always proved. Beyond that, a search improves the sequence and the batches
together, and a *lower bound* gives a value that no plan can beat. That bound is cautious: the plan is usually much
closer to the best than the gap suggests.
"""
    )


show(Page(model="assembly", method=method, remark=reordering_remark, under_chart=offer_job_shop))
