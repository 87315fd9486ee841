import json

import pytest

from flowbatch.cli import main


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
