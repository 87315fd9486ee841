"""Batch sizes and the sequence for identical units on a line of machines."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import navigation
from flowbatch.ui.models import unit
from flowbatch.ui.models.jobshop.offer import offer_job_shop
from flowbatch.ui.workbench import Page, show

navigation.enter()


def method(_: Result) -> None:
    """Explain the model and how it is solved."""
    st.markdown(
        r"""
**The line.** A batch moves to the next machine only when it is complete. A *setup* is paid for each batch, once it has
arrived. A *changeover* is paid once an order, and can be done before the parts are there. Small batches let the
machines work at the same time; large ones need fewer setups. The time until the last unit is done is the *makespan*.

**The paper's formula** (Ben-Dati, Mosheiov and Oron, 2009) is for two machines, $n$ units that take 1 each,
and whole setups $s_1, s_2$. It uses about $k = \sqrt{2n/(s_1+s_2)}$ batches, each $s_2 - s_1$ units larger than the
last, and takes $\lceil n + n/k + (k+1)(s_1+s_2)/2 \rceil$. It is used wherever its batches can be made.

**Any other times on two machines are solved exactly too.** Given how long the second may stand idle, making each
batch as large as that allows needs the fewest batches. The allowance is then searched in full, with bounds to
skip what cannot win.

**On a shared line**, each order's batches stay together; letting two orders take turns could be quicker. Every
worthwhile number of batches is tried for each order, keeping only the plans that free one machine sooner than any
other. With a free sequence, up to 7 orders are proved whatever the time limit, unless one has more than 65 worthwhile
numbers of batches. Where the time runs out, a bound gives the gap.

**Working hours.** Setups and work pause while a machine is closed. If both machines close together, all of the above
holds in working time. If not, the paper's formula does not apply: for each number of batches, every batch is made as
large as still reaches the second in time, and the earliest such finish is found by halving. That is exact too, also on
a shared line, but there the time limit applies however few the orders are.

**Longer lines**, changeovers, releases, a limit on the number of batches, and lateness on a shared line need a search.
It starts from equal batches under the usual rules of thumb, and then changes the sequence and the sizes together.
For one order, a linear program gives the best sizes if units could be split; they are rounded, and its value is the
bound. A few small orders are proved by following every way to make them that could still win.
"""
    )


show(
    Page(
        model="unit",
        method=method,
        form=unit.order_form,
        focus=unit.focus,
        narrow_like=unit.narrow_like,
        under_chart=offer_job_shop,
        remark=unit.remark,
    )
)
