"""Splits what is too long. Where a search decides how, its outcome is stored, since a later one might find another."""

import hashlib
import json

from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.problem import BaseProblem
from flowbatch.core.run import Parts, Run


def split(declared: Declaration[BaseProblem], problem: BaseProblem, run: Run) -> tuple[BaseProblem, Run]:
    if not run.split or declared.split is None:
        return problem, run.but(parts=None)
    if not declared.routed:
        return declared.split(problem), run
    group = declared.chart.group
    digest = _digest(problem)
    if run.parts is None or run.parts.of != digest:
        pairs = zip(problem.items, declared.split(problem).items, strict=True)
        run = run.but(parts=Parts(of=digest, groups={b.name: getattr(b, group) for a, b in pairs if a != b}))
    groups = run.parts.groups if run.parts else {}
    items = tuple(item.but(**{group: groups[item.name]}) if item.name in groups else item for item in problem.items)
    return problem.but(**{declared.schema.limit: items}), run


def _digest(problem: BaseProblem) -> str:
    """Without the defaults, so that a field which a later release adds does not change it."""
    text = json.dumps(problem.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
