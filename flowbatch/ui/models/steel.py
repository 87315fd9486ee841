"""What only the steel page has: ladle waits, the offers to limit them and to split lots, and the paper's figures."""

import pandas as pd
import streamlit as st

from flowbatch.core.clock import number
from flowbatch.files.result import Result
from flowbatch.steel import Problem, split_lots
from flowbatch.steel.explain.warnings import cold_ladles, offered_limit
from flowbatch.steel.paper import analyse
from flowbatch.steel.timing.line import HEATS, line_of
from flowbatch.ui.models.ladle_waits import MOST_HEATS, ladle_wait_chart
from flowbatch.ui.settings.controls import offer
from flowbatch.ui.state.page_state import PageState


def under_the_chart(state: PageState, result: Result) -> None:
    """Show the offers to limit ladle waits and to split lots, and the fold with each heat's wait."""
    problem = result.problem_as(Problem)
    _offer_a_limit(state, result, problem)
    _offer_to_split(state, result, problem)
    if problem.max_wait is not None or problem.wait_limit is not None:
        box = st.expander("Each heat's ladle wait against your limit", key="steel.waits", on_change="rerun")
        if box.open:
            box.altair_chart(ladle_wait_chart(problem, result.plan, result.clock))
            if sum(lot.heats for lot in problem.lots) > MOST_HEATS:
                box.caption(f"The {MOST_HEATS:,} longest waits are drawn.")


def _offer_a_limit(state: PageState, result: Result, problem: Problem) -> None:
    """Offer a limit on ladle waits, if the plan lets steel go cold."""
    if state.memo_of("cold ladles", result, lambda: cold_ladles(problem, result.plan, result.clock)):
        limit = offered_limit(result.clock)
        offer(state, f"Limit ladle waits to {result.clock.span(limit)}", "timer", wait_limit=limit)


def _offer_to_split(state: PageState, result: Result, problem: Problem) -> None:
    """Offer to split long lots, if the plan has warnings and splitting would make more casts."""
    if result.plan.notices and not result.reading.run.split:
        casts = state.memo_of("casts", result, lambda: len(split_lots(problem).lots))
        if casts > len(problem.lots):
            offer(state, f"Split the long lots, to make {casts:,} casts", "content_cut", split=True)


def _exactness(heats: int, buffer: int, error: int) -> str:
    """Return how well the paper's heads and tails describe a lot."""
    if heats <= buffer:
        return "not valid: b ≤ c"
    return "approximate" if error else "exact"


def paper_figures(result: Result) -> None:
    """Show the paper's bounds for these lots, and each lot's head, tail and error."""
    problem = result.problem_as(Problem)
    line = line_of(problem)
    clock = result.clock
    paper = analyse(line)
    if figures := paper.figures(line):
        with st.container(horizontal=True):
            st.metric("z_TSP, the lower bound", clock.span(figures["z_tsp"]), border=True)
            st.metric("This plan", clock.span(result.plan.makespan), border=True)
            st.metric("Upper bound, z_TSP + Σe", clock.span(figures["upper_bound"]), border=True)
            st.metric("Error bound, Σe / L", f"{figures['error_bound']:.2%}", border=True)
        if problem.wait_limit is not None:
            st.caption(
                "The paper's figures ignore the ladle limit. This plan keeps to it, so it may pass the upper bound."
            )
    elif not line.all_long:
        st.info("The paper's bounds do not apply: some lots have no more heats than the buffer has places.")
    else:
        unknown = "due dates, releases, changeovers, shifts, downtime or pins"
        st.info(f"The paper's bounds do not apply: it knows no {unknown}.")
    heats = line.lots[:, HEATS]
    per_unit = line.ticks.per_unit
    times = {"Span S0": paper.span, "Head H": paper.head, "Tail T": paper.tail, "Error e": paper.error}
    frame = pd.DataFrame({"Lot": result.plan.operations.items, "Heats b": heats})
    frame["Steady from b*"] = [number(size) if size else "never" for size in paper.steady_size.tolist()]
    frame = frame.assign(**{f"{name} ({clock.symbol})": values / per_unit for name, values in times.items()})
    frame.loc[heats <= line.buffer, frame.columns[3:]] = None
    frame["The paper's method is"] = [
        _exactness(count, line.buffer, error) for count, error in zip(heats, paper.error, strict=True)
    ]
    st.caption("The lots in the paper's (Gilmore-Gomory) order:")
    st.dataframe(frame.iloc[paper.order], hide_index=True, placeholder="")
