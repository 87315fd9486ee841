import pytest

from flowbatch.core.budget import Budget


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """No time passes, so a search does all the work that its time limit stands for, however busy the machine is."""
    monkeypatch.setattr(Budget, "elapsed", property(lambda budget: 0.0))
