"""The few-moves study, and changes by hand."""

import itertools

import numpy as np
import pytest

from benchmarks.instances import reading_of
from flowbatch.charts.moves import moves_chart
from flowbatch.core.plan import Decisions
from flowbatch.core.sequence.moves import FREE
from flowbatch.core.study import unbeaten
from flowbatch.files.result import solve
from flowbatch.update import hand
from flowbatch.update.few_moves import moves_study

pytestmark = pytest.mark.usefixtures("unhurried")

# The last three are 136 weighted minutes late. Moving E to the front saves 77 of them, and moving A and B back all.
BOOK = b"job,a_time,assembly_time,due,weight\nA,0,10,,1\nB,0,10,,1\nC,0,1,3,1\nD,0,1,3,2\nE,0,1,3,4\n"


def points_of(study):
    return [point for case in study.cases for point in case(time_limit=60, seed=0, stop=None)]


@pytest.mark.parametrize(
    ("settings", "answer"),
    [
        ({}, "2 moves gain 2 h 16 min over moving nothing. More were not found to help."),
        ({"sequence": "free", "max_moves": 0}, "2 moves would gain 2 h 16 min over moving nothing."),
        (
            {"sequence": "free", "max_moves": 1},
            "1 move gains 1 h 17 min of the 2 h 16 min that 2 moves would gain over moving nothing.",
        ),
    ],
)
def test_each_point_is_a_plan_with_that_many_moves(settings, answer):
    best = solve(reading_of("assembly", BOOK, setup=0, objective="total-tardiness", **settings))
    free = solve(reading_of("assembly", BOOK, setup=0, objective="total-tardiness", sequence="free"))
    study = moves_study(best)
    points = points_of(study)
    assert study.answer(points) == answer
    for point in points:
        taken = free.with_decisions(point.decisions)
        assert (len(taken.changes.moved()), taken.plan.value) == (point.x, point.value)
    assert moves_chart(study, unbeaten(points), best.clock).to_dict()["params"][0]["select"]["fields"] == ["x"]


def test_a_move_by_hand_flows_around_what_is_held():
    order, held = Decisions(sequence=tuple(range(6))), np.array([0, FREE, FREE, 3, FREE, FREE])
    moves = {
        (5, 0): (0, 5, 1, 3, 2, 4),
        (2, 3): (0, 1, 4, 3, 2, 5),
        (4, 3): (0, 1, 4, 3, 2, 5),
        (1, 5): (0, 2, 4, 3, 5, 1),
    }
    assert {move: hand.moved_to(order, held, *move).sequence for move in moves} == moves
    for item, position in itertools.product((1, 2, 4, 5), repeat=2):
        assert hand.moved_to(order, held, item, position).sequence[position] == item


def test_batches_are_split_and_merged():
    plan = Decisions(sequence=tuple(range(5)), sizes=((2, 3),))
    assert hand.with_cuts(plan, {2: False, 4: True, 0: False}).sizes == ((4, 1),)
    assert (hand.split((4, 5), 1), hand.merged((4, 5, 6), 0)) == ((4, 3, 2), (9, 6))
    assert (hand.split((4, 1), 1), hand.merged((4, 5), 1)) == ((4, 1), (4, 5))
