"""Unit-job batching as the reader, the command line and the page see it."""

from dataclasses import replace

from flowbatch.core.columns import NAMES, QUANTITIES
from flowbatch.core.declaration import ChartTraits, Declaration, PageTraits
from flowbatch.core.downtime import DowntimeTable
from flowbatch.core.pins import held_words
from flowbatch.core.replan.resumed import Resuming
from flowbatch.core.run import OWN_SIZES, SEED
from flowbatch.core.schema import Field, Schema
from flowbatch.core.setting import NO_CONTROL
from flowbatch.core.shifts import ShiftTable
from flowbatch.unit.model import MACHINES, Order, Problem
from flowbatch.unit.resume import ResumedBook, as_begun

_MACHINES = {
    f"{word}{number}": machine
    for number, machine in enumerate(MACHINES, 1)
    for word in ("machine ", "", "m", "m ", "machine", "maschine ", "operation ", "op", "op ", "stage ")
}
# A file with two such headers has machine 1's on the left.
_SETUPS = (r"(.* )?(set ?up|rust(zeit|en)|reglage|attrezzaggio|preparacion)( .*)?",)
_UNIT_TIMES = (
    r"(.* )?(cycle|run|unit time|piece time|time per (unit|piece)|(stuck|takt|zyklus)zeit|ciclo)( .*)?",
    r"time [12]",
)
_COLUMNS = (
    Field("order", "name", "the order's name", "name order_no order_id", guesses=NAMES),
    Field("quantity", "count", "the number of units", "n qty jobs units", required=True, guesses=QUANTITIES),
    Field(
        "setup_1",
        "time",
        "setup for each batch on machine 1",
        "s1 setup_time_1 operation_1_setup",
        required=True,
        guesses=_SETUPS,
    ),
    Field(
        "setup_2",
        "time",
        "setup for each batch on machine 2",
        "s2 setup_time_2 operation_2_setup",
        required=True,
        guesses=_SETUPS,
    ),
    Field(
        "unit_time_1",
        "time",
        "time for one unit on machine 1",
        "p1 operation_1_time",
        if_absent="1",
        guesses=_UNIT_TIMES,
    ),
    Field(
        "unit_time_2",
        "time",
        "time for one unit on machine 2",
        "p2 operation_2_time",
        if_absent="1",
        guesses=_UNIT_TIMES,
    ),
    Field("max_batch", "count", "the most units in a batch", titled="Largest batch"),
)


def _proved_with(problem: Problem) -> list[str]:
    rules = [f"the same {'equal ' if problem.equal_batches else ''}batches on both machines"]
    if not problem.separate and len(problem.orders) > 1:
        rules.append("each order kept together" + ("" if problem.may_reorder else ", in the file's order"))
    return rules + held_words(0, problem.pins, problem.max_moves) if problem.may_reorder else rules


DECLARATION = Declaration(
    name="unit",
    problem=Problem,
    item=Order,
    schema=Schema("Unit-job batching", "order", "orders", _COLUMNS),
    tables=(ShiftTable(lambda _: _MACHINES), DowntimeTable(lambda _: _MACHINES)),
    run={"own_sizes": OWN_SIZES, "seed": replace(SEED, group=NO_CONTROL)},  # nothing in its search is random
    batches="units",
    proved_with=_proved_with,
    resuming=Resuming(ResumedBook, as_begun),
    free_sequence={"sequence": "free"},
    page=PageTraits(
        url="unit_batching",
        menu="Unit jobs",
        question="How large should my batches be?",
        fits="For identical parts that pass two machines in turn, with a setup for each batch on both.",
        first_machines=("Machine 1",),
        between="a batch",
        last_machine="Machine 2",
    ),
    chart=ChartTraits(part="batch", piece="unit", machine_name=str.capitalize),
)
