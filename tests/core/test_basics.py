from datetime import datetime

import pytest

from flowbatch import steel
from flowbatch.core.clock import Clock
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.core.sizes import parse_sizes, sizes_text
from flowbatch.core.studies.analysis import TimeUse, bottleneck, time_use
from flowbatch.core.ticks import Ticks


@pytest.mark.parametrize(
    ("values", "per_unit"), [([3, 7], 1), ([62.5], 2), ([0.1, 0.25], 20), ([61 / 60], 60), ([1 / 86400], 86400)]
)
def test_the_tick_is_the_coarsest_exact_one(values, per_unit):
    assert Ticks.fit(values, 1e6) == Ticks(per_unit)


def test_rounding_gets_a_notice_and_no_sum_overflows():
    assert "0.000001" in Ticks.fit([0.123456789], 1e6).notices()[0]
    assert Ticks.fit([0.001], 1e16) == Ticks(10, rounded=True)
    with pytest.raises(Refusal, match="too large"):
        Ticks.fit([1], 1e19)


def test_the_clock_in_words():
    clock = Clock(start=datetime(2027, 3, 27, 22))
    assert [clock.span(time) for time in (0, 62.5, 190, -180)] == ["0 min", "1 h 3 min", "3 h 10 min", "-3 h"]
    assert clock.moment(270) == "Sun 28 Mar 02:30"  # an hour that Europe's clocks skip
    assert clock.when(1e12).startswith("after")


def test_a_host_can_lower_a_limit_but_not_raise_it(monkeypatch):
    for text, expected in (("50", 50), ("99999", 20_000)):
        monkeypatch.setenv("FLOWBATCH_MAX_LOTS", text)
        assert limit("lots") == expected
    monkeypatch.setenv("FLOWBATCH_MAX_LOTS", "many")
    with pytest.raises(Refusal, match="FLOWBATCH_MAX_LOTS"):
        limit("lots")


def test_batch_sizes_as_typed():
    assert parse_sizes("4", [10, 3]) == ((4, 4, 2), (3,))
    assert parse_sizes("1, 2 x 3; 5", [7, 5]) == ((1, 3, 3), (5,))
    assert parse_sizes(sizes_text((9, 2, 2, 2, 2, 1)), [18]) == ((9, 2, 2, 2, 2, 1),)
    for text in ("", "0", "a", "1; 2", "2.5"):
        with pytest.raises(Refusal):
            parse_sizes(text, [5])


def test_each_machines_time_is_accounted_for():
    lot = steel.Lot(name="A", heats=2, aod_time=2, caster_time=10, aod_setup=1, caster_removal=3)
    uses = time_use(
        steel.solve(steel.Problem(lots=[lot], buffer=0, downtime=[steel.Outage(resource="aod", start=10, end=15)]))
    )
    assert uses == [TimeUse("aod", 4, 1, 5, 5, 11), TimeUse("caster", 20, 3, 0, 0, 3)]
    assert bottleneck(uses).resource == "caster"
