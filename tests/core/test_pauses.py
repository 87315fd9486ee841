import pytest

from flowbatch import assembly
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.refusal import Refusal


def test_the_limit_on_pauses_is_each_machines(monkeypatch):
    """Each component takes five shifts, and so pauses four times."""
    job = assembly.Job(name="A", component_times=(300, 300, 300), assembly_time=1)
    shifts = (Shift(days=tuple(range(7)), start=0, end=60),)
    problem = assembly.Problem(components=("a", "b", "c"), jobs=(job,), setup=0, shifts=shifts)
    monkeypatch.setenv("FLOWBATCH_MAX_PARTS", "4")
    assert assembly.solve(problem).makespan == 5 * 1440 + 1
    monkeypatch.setenv("FLOWBATCH_MAX_PARTS", "3")
    with pytest.raises(Refusal, match="4 pauses"):
        assembly.solve(problem)
