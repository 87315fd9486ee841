"""Where the recorded times and today's export differ from the plan."""

from typing import Literal, NamedTuple

Stage = Literal["over", "under way", "to come"]


class Disagreement(NamedTuple):
    """A `Disagreement` says that an order has not got as far as the plan has it, or further."""

    name: str
    source: Literal["record", "export"]
    planned: Stage
    found: Stage
    sentence: str
    asks: bool  # whether the planner can overrule it, by marking the order as done or as not made
