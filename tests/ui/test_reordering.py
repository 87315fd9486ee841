import pytest

from flowbatch.files.result import solve
from flowbatch.ui.first_screen.reordering import is_worth_offering
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.shelf import Shelf
from flowbatch.ui.upload.uploads import take

JOBS = b"job,a_time,assembly_time,due\nX,9,9,99\nY,1,1,12"
ORDERS = b"order,quantity,setup_1,setup_2,due\nX,50,1,1,99\nY,2,1,1,9"


@pytest.mark.parametrize(
    ("model", "book", "settings", "offered"),
    [
        ("assembly", JOBS, {}, True),
        ("assembly", JOBS, {"objective": "tardy-jobs"}, True),
        ("assembly", JOBS, {"objective": "max-lateness"}, True),
        ("assembly", JOBS.replace(b"12", b"99"), {}, False),
        ("assembly", JOBS, {"sequence": "fixed"}, False),
        ("assembly", JOBS, {"objective": "makespan"}, False),
        ("unit", ORDERS, {"line": "shared"}, True),
        ("unit", ORDERS.replace(b",9", b",1"), {"line": "separate"}, False),
        ("steel", b"lot,heats,aod_time,caster_time,due\nX,1,9,9,1\nY,1,9,9,1", {"method": "as-given"}, False),
    ],
)
def test_reordering_is_offered_only_where_it_could_help_and_has_not_been_declined(model, book, settings, offered):
    state = PageState.opening(model, Shelf())
    needed = {"setup": 8} if model == "assembly" else {}
    take(state, Upload(name="own.csv", data=book, settings=needed, remembered=False), is_confirmed=True)
    assert state.refused is None
    state.set(**settings)
    best = solve(state.read(state.inputs))
    assert is_worth_offering(state, best) == offered
    if offered:
        state.set(**state.declared.free_sequence)
        freed = solve(state.read(state.inputs))
        assert freed.plan.value < best.plan.value
        assert not is_worth_offering(state, freed)
