import pytest

from flowbatch.files.read import open_table
from flowbatch.files.result import solve
from flowbatch.files.samples import samples
from flowbatch.ui.state.page_state import PageState


@pytest.mark.parametrize("asked", [{}, {"time_limit": 9_999}, {"time_limit": "9999"}])
def test_no_file_or_link_can_search_for_longer_than_the_host_allows(asked, monkeypatch):
    monkeypatch.setenv("FLOWBATCH_MAX_SECONDS", "2")
    inputs = samples("steel")["week"].inputs.but(settings=asked)
    assert PageState("steel", inputs).read(inputs).run.time_limit == 2


def test_an_upload_keeps_the_planners_settings_and_drops_the_samples():
    state = PageState("assembly", samples("assembly")["engines"].inputs)
    state.load_sample("engines")
    state.set(max_batch=3, freeze=2)
    inputs = state.with_orders(state.inputs.orders, state.inputs.options)
    assert (inputs.settings, inputs.clock.unit, inputs.clock.start) == ({"setup": 8, "max_batch": 3}, "minutes", None)


def test_the_planners_own_table_stays_and_does_not_bring_the_samples_start_and_unit_along():
    state = PageState("assembly", samples("assembly")["engines"].inputs)
    state.load_sample("engines")
    nights = {"shifts": open_table(b"resource,days,start,end\nall,Mon-Fri,22:00,06:00")}
    state.inputs = state.inputs.but(tables=nights)
    inputs = state.with_orders(state.inputs.orders, state.inputs.options)
    assert (inputs.tables, inputs.clock.unit, inputs.clock.start) == (nights, "minutes", None)


@pytest.mark.parametrize(("settings", "shared"), [({}, True), ({"max_batch": 3}, False)])
def test_only_what_is_made_for_an_untouched_sample_serves_other_visitors(settings, shared):
    one, other = (PageState("assembly", samples("assembly")["engines"].inputs) for _ in range(2))
    for state in (one, other):
        state.load_sample("engines")
        state.set(**settings)
    result = solve(one.read(one.inputs))
    made = one.memo_of("chart", result, object, "folded")
    assert one.memo_of("chart", result, object, "folded") is made
    assert (other.memo_of("chart", result, object, "folded") is made) == shared
    assert other.memo_of("chart", result, object, "unfolded") is not made
