"""Batch sizes for identical units on two machines."""

import streamlit as st

from flowbatch.files.result import Result
from flowbatch.ui import navigation, unit
from flowbatch.ui.workbench import Page, show

navigation.enter()


def method(_: Result) -> None:
    st.markdown(
        r"""
**The line.** A batch moves to machine 2 only when it is complete, and machine 2 is set up only once it has arrived.
Small batches let the machines work at the same time; large ones need fewer setups. The time until the last unit is
done is the *makespan*.

**The paper's formula** (Ben-Dati, Mosheiov and Oron, 2009) is for $n$ units that take 1 each, and whole setups
$s_1, s_2$. It uses about $k = \sqrt{2n/(s_1+s_2)}$ batches, each $s_2 - s_1$ units larger than the last, and takes
$\lceil n + n/k + (k+1)(s_1+s_2)/2 \rceil$. It is used wherever it gives batches that can be made.

**Everything else is solved exactly too.** Given how long machine 2 may stand idle, making each batch as large as that
allows needs the fewest batches. The allowance is then searched in full, with bounds to skip what cannot win.

**On a shared line**, each order's batches stay together; letting two orders take turns could be quicker. Every
worthwhile number of batches is tried for each order, keeping only the plans that free one machine sooner than any
other. With a free sequence, up to 7 orders are proved whatever the time limit, unless one has more than 65 worthwhile
numbers of batches. Where the time runs out, a bound gives the gap.

**Working hours.** Setups and work pause while a machine is closed. If both machines close together, all of the above
holds in working time. If not, the paper's formula does not apply: for each number of batches, every batch is made as
large as still reaches machine 2 in time, and the earliest such finish is found by halving. That is exact too, also on
a shared line, but there the time limit applies however few the orders are.
"""
    )


show(
    Page(
        model="unit",
        method=method,
        form=unit.order_form,
        focus=unit.focus,
        remark=unit.equal_batches_remark,
    )
)
