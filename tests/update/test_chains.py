"""Chains of updates against a simulated shop."""

from collections import Counter

import pytest

from flowbatch.core.refusal import Refusal
from flowbatch.update.news import News
from tests.update.shops import laid_over, rows, solved, some_plans
from tests.update.simulated import run_chain

pytestmark = pytest.mark.usefixtures("unhurried")


@pytest.mark.parametrize("hours", [False, True])
@pytest.mark.parametrize("model", ["steel", "assembly", "unit", "line", "jobshop"])
def test_the_past_is_the_record_all_is_made_once_and_nothing_runs_while_down(model, hours):
    def update(result, news):
        updated = solved(model, laid_over(result, news))
        assert updated.listing
        assert updated.risk_at(10, updated.reading.run.but(runs=2))
        again = solved(model, laid_over(updated, News(news.now), max_moves=0))
        assert rows(again.plan) == rows(updated.plan) or again.plan.value < updated.plan.value
        return updated

    seen = Counter()
    refusals = []
    for seed, (_, saved) in enumerate(some_plans(model, 8, 4, hours)):
        try:
            seen += run_chain(saved, seed, update)
        except Refusal as refusal:
            refusals.append(str(refusal))
    assert all("never" in text or "chain of allowed" in text for text in refusals), refusals
    assert min(seen[case] for case in ("skipped", "overran", "broke down")) >= 1, seen
    assert seen["updates"] >= 9
    assert seen["written off"] == 0 or model in ("steel", "jobshop")
    assert seen["written off"] > 0 or model != "steel" or hours
