"""The benchmark's peer solves the same problems as we do, so each checks the other."""

import pytest

from benchmarks import peer_assembly, peer_steel
from benchmarks.instances import assembly_book, reading_of, steel_book
from flowbatch import assembly, steel
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.refusal import Refusal
from tests.steel.reference import RULES, random_problem

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unhurried")]


def test_steel():
    problem = reading_of("steel", steel_book(9)).problem
    assert peer_steel.solve(problem, 60).value == steel.solve(problem).value


def test_steel_with_every_rule():
    compared = 0
    for seed in range(12):
        problem = random_problem(seed, 4, RULES, long=True)
        try:
            ours = steel.solve(problem).value
        except Refusal:
            ours = None
        assert peer_steel.solve_with_rules(problem, 60).value == ours, seed
        compared += ours is not None
    assert compared > 8


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("jobs", "sequence"), [(12, "fixed"), (5, "free")])
def test_assembly(objective, jobs, sequence):
    problem = reading_of("assembly", assembly_book(jobs), setup=90, objective=objective, sequence=sequence).problem
    assert peer_assembly.solve(problem, 60).value == assembly.solve(problem).value
