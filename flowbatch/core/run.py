"""The settings that are not part of a problem, so that changing one does not make it another problem."""

from pydantic import Field

from flowbatch.core.budget import DEFAULT_TIME_LIMIT
from flowbatch.core.problem import Frozen
from flowbatch.core.setting import SEARCH, Setting

LONGEST_SIZES = 10_000  # characters


class Run(Frozen):
    time_limit: float = Field(default=DEFAULT_TIME_LIMIT, ge=0, allow_inf_nan=False)
    seed: int = 0
    split: bool = False  # apply the model's `split` to the problem
    own_sizes: str = Field(default="", max_length=LONGEST_SIZES)  # the planner's batch sizes today, as typed


TIME_LIMIT = Setting(
    "seconds", "Longest search (seconds)", "It stops sooner once the plan is proved best.", SEARCH, limit="seconds"
)
SEED = Setting("count", "Random seed", "Another seed takes the search down other paths.", SEARCH)
OWN_SIZES = Setting(
    "sizes",
    "Your batch sizes today",
    "One size such as 12, or a list such as 10, 3 x 12. The plan is then compared with yours.",
    bound_to_rows=True,
)
