import json

import pytest

from flowbatch.cli import main
from flowbatch.core.budget import Budget


@pytest.fixture
def unhurried(monkeypatch):
    """A search does the work that its time limit stands for, however busy the machine is."""
    elapsed = Budget.elapsed.fget
    monkeypatch.setattr(Budget, "elapsed", property(lambda budget: elapsed(budget) / 10))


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
