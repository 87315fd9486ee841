"""The limit on the number of batches in one plan."""

from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.unit.model import MACHINES


def most_batches(machines: int) -> int:
    """Return the most batches that a plan may have. Each takes rows on every machine, so longer lines get fewer."""
    return limit("parts") * len(MACHINES) // machines


def enforce_batches(count: int, machines: int = len(MACHINES)) -> None:
    """Raise `Refusal` if `count` batches are more than a plan on that many machines may have."""
    if count > most_batches(machines):
        raise Refusal(
            f"There are {count:,} batches or more in the plan, and the limit is {most_batches(machines):,}. "
            "Give the real setup times, or plan fewer units at once."
        )
