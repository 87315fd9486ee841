import pytest

from flowbatch.files.inputs import Table
from flowbatch.files.read import open_table
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.shelf import Shelf
from flowbatch.ui.tabs import shop_tab


@pytest.mark.parametrize(
    "holidays", [b"2027-03-03\n2027-03-05", b"Date,Description\n2027-03-03,\n2027-03-05,Works outing"]
)
def test_the_editor_holds_every_holiday_of_a_list(holidays):
    state = PageState.opening("steel", Shelf())
    state.change_inputs(tables={"downtime": open_table(holidays)})
    state.reading = state.read(state.inputs)
    cells = shop_tab._cells(state, next(side for side in state.declared.tables if side.name == "downtime"))
    as_edited = Table(rows=(tuple(cells.columns), *map(tuple, cells.to_numpy().tolist())))
    downtime = state.read(state.inputs.but(tables={"downtime": as_edited})).problem.downtime
    assert (len(downtime), downtime) == (2, state.reading.problem.downtime)
