"""Times as a person would say them."""

import random
import re
from datetime import datetime

import pytest

from flowbatch.core.clock import SECONDS, Clock

START = datetime(2027, 3, 1, 6)


@pytest.mark.parametrize(
    ("unit", "time", "said"),
    [
        ("minutes", 37 * 60 + 2.917, "37 h 3 min"),
        ("minutes", 119, "1 h 59 min"),
        ("minutes", 119.5, "2 h"),
        ("minutes", 3.25, "3 min 15 s"),
        ("minutes", -0.001, "-0.06 s"),
        ("hours", 2.5, "2 h 30 min"),
        ("hours", 1234, "1,234 h"),
        ("seconds", 1501, "25 min 1 s"),
        ("days", 1.04, "1 day"),
        ("days", 2.4583, "2.5 days"),
        ("days", 0.25, "6 h"),
    ],
)
def test_a_length_of_time(unit, time, said):
    assert Clock(unit=unit).span(time) == said


def test_a_column_has_one_style():
    assert Clock().column([126, 119, 3.25, 0.2, None], "span") == ["2 h 6 min", "1 h 59 min", "3 min", "12 s", ""]
    assert Clock(unit="days").column([3, 0.5], "span") == ["3 days", "0.5 days"]
    assert Clock(start=START).column([3.25, 90.5], "moment") == ["Mon 1 Mar 06:03", "Mon 1 Mar 07:31"]
    assert Clock(start=START).column([3.25], "moment") == ["Mon 1 Mar 06:03:15"]


def test_a_due_time_that_rounds_to_midnight_is_the_end_of_its_day():
    assert {Clock(start=START).deadline(18 * 60 + off) for off in (-0.1, 0, 0.1)} == {"end of Mon 1 Mar"}


def test_what_is_said_is_near_the_truth_and_never_zero():
    rng, worth = random.Random(1), {"s": 1, "min": 60, "h": 3600, "day": 86400}
    for _ in range(5_000):
        unit, time = rng.choice(list(SECONDS)), 10 ** rng.uniform(-7, 6)
        said = Clock(unit=unit).span(time, rng.choice([0, 10 ** rng.uniform(-7, 6)]))
        parts = re.findall(r"(\S+) (s|min|h|day)", said.replace(",", ""))
        heard = sum(float(count) * worth[symbol] for count, symbol in parts)
        assert heard > 0, said
        assert abs(heard - time * SECONDS[unit]) <= (4_320 if "day" in said else 30), said
