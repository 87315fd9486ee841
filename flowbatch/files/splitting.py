"""Splits what is too long. Where a search decides how, its outcome is stored, since a later one might find another."""

import hashlib
import json

from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.problem import BaseProblem
from flowbatch.core.run import Parts, Run


def split(declared: Declaration[BaseProblem], problem: BaseProblem, run: Run) -> tuple[BaseProblem, Run]:
    """Return the problem with its overlong parts split, if the run asks for that, and the run to store with it.

    A routed model splits by a search that moves items to new groups. The run's `parts` record those moves, and are
    used again for as long as the problem is the same.
    """
    if not run.split or declared.split is None:
        return problem, run.but(parts=None)
    if not declared.routed:
        return declared.split(problem), run
    attribute = declared.chart.group
    digest = digest_of(problem)
    parts = run.parts
    if parts is None or parts.of != digest:
        pairs = zip(problem.items, declared.split(problem).items, strict=True)
        moved = [after for before, after in pairs if after != before]
        parts = Parts(of=digest, groups={item.name: getattr(item, attribute) for item in moved})
        run = run.but(parts=parts)
    groups = parts.groups
    items = [item.but(**{attribute: groups[item.name]}) if item.name in groups else item for item in problem.items]
    return problem.but(**{declared.schema.limit: tuple(items)}), run


def digest_of(problem: BaseProblem) -> str:
    """Return a hash of the problem without its defaults, so that a field which is added later does not change it."""
    text = json.dumps(problem.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
