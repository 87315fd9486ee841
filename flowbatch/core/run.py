"""The settings that are not part of a problem, so that changing one does not make it another problem."""

from typing import Annotated

from pydantic import Field

from flowbatch.core.budget import DEFAULT_TIME_LIMIT
from flowbatch.core.interface.setting import NO_CONTROL, SEARCH, Setting
from flowbatch.core.values import LONGEST, Frozen, Time

LONGEST_SIZES = 10_000  # characters
WIDEST_SPREAD = 100.0


class Parts(Frozen):
    """A `Parts` records how a problem's groups were split, so that the same split can be applied again."""

    of: str  # a digest of that problem
    groups: dict[str, str]  # item's name -> its new group, for the items that have one


class StoredCasts(Frozen):
    """A `StoredCasts` records which customer orders were combined into each cast, to spare a second search."""

    casts: tuple[tuple[str, tuple[tuple[str, Annotated[float, Field(gt=0, le=LONGEST)]], ...]], ...]  # orders, tonnes
    of: str = ""  # a digest of the orders and the rules
    kept: bool = False  # they stay even if those change, as far as they can
    bound: Time | None = None  # on their cost, in tonnes


class Run(Frozen):
    """A `Run` holds the settings for how a problem is solved, studied and compared."""

    time_limit: float = Field(default=DEFAULT_TIME_LIMIT, ge=0, allow_inf_nan=False)
    seed: int = 0
    spread: float | None = Field(default=None, ge=0, le=WIDEST_SPREAD)  # per cent; None for no study of the risk
    runs: int = Field(default=1_000, ge=1, le=100_000)
    split: bool = False  # apply the model's `split` to the problem
    parts: Parts | None = Field(default=None, exclude_if=lambda parts: parts is None)
    own_sizes: str = Field(default="", max_length=LONGEST_SIZES)  # the planner's batch sizes today, as typed
    # For combining customer orders into casts. A plan that does not combine stores none of these.
    combine: bool = Field(default=False, exclude_if=lambda combine: not combine)
    due_window: Time | None = Field(default=None, exclude_if=lambda window: window is None)  # None for 3 days
    width_step: Time = Field(default=0, exclude_if=lambda step: not step)  # in millimetres
    cast_cost: float | None = Field(
        default=None, ge=0, le=10**6, exclude_if=lambda cost: cost is None
    )  # None for a heat
    casts: StoredCasts | None = Field(default=None, exclude_if=lambda casts: casts is None)


TIME_LIMIT = Setting(
    "seconds", "Longest search (seconds)", "It stops sooner once the plan is proved best.", SEARCH, limit="seconds"
)
SEED = Setting("count", "Random seed", "Another seed takes the search down other paths.", SEARCH)
SPREAD = Setting("number", "Times vary by (per cent)", "Adds the risk to the answer.", NO_CONTROL)
RUNS = Setting("count", "Runs for the risk", "Each draws every work time anew.", NO_CONTROL, least=1)
OWN_SIZES = Setting(
    "sizes",
    "Your batch sizes today",
    "One size such as 12, or a list such as 10, 3 x 12. The plan is then compared with yours.",
    bound_to_rows=True,
)
