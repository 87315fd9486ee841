import json
import sys
from weakref import WeakKeyDictionary

import pytest

from flowbatch.cli import main
from flowbatch.core.budget import Budget

SECONDS_A_LOOK = 0.0005
MAIN = sys.modules["__main__"]


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit's `AppTest` leaves its script as `__main__`, which a later test's child processes would then run."""
    yield
    sys.modules["__main__"] = MAIN


@pytest.fixture
def unhurried(monkeypatch):
    """A search does the work that its time limit stands for, and the same each time, however busy the machine is.

    Each budget gets a clock that moves only when it is read. It must move, as some searches end only by the clock.
    """
    looks = WeakKeyDictionary()

    def elapsed(budget):
        looks[budget] = looks.get(budget, 0) + 1
        return looks[budget] * SECONDS_A_LOOK

    monkeypatch.setattr(Budget, "elapsed", property(elapsed))


@pytest.fixture
def run(capsys):
    """Runs the command line: (exit status, standard output, standard error)."""

    def call(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call


@pytest.fixture
def plan_of(run):
    def call(*arguments):
        status, out, error = run(*arguments, "--json")
        assert status == 0, error
        return json.loads(out)

    return call


@pytest.fixture
def update_saved(plan_of):
    """Runs `replan` on a scenario, and puts the updated one in its place."""

    def call(path, *arguments):
        updated = path.with_name("updated.json")
        plan = plan_of("replan", path, *arguments, "--out", updated)
        updated.replace(path)
        return plan

    return call
