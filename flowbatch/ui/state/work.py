"""What a planner makes of a page: an upload, a plan of their own, and one step that can be undone."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar, NamedTuple

from pydantic import ConfigDict, Field, JsonValue

from flowbatch.core.clock import Unit
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs, Options


class Upload(Frozen):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    name: str
    data: bytes
    encoding: str | None = None
    sheet: str | None = None
    options: Options = Options()
    start: datetime | None = None  # as answered, while other questions are still open
    unit: Unit | None = None  # as remembered
    settings: dict[str, JsonValue] = Field(default_factory=dict)  # as remembered
    remembered: bool | None = None  # whether earlier answers were found; None until they have been looked for
    today: bool = False  # it is today's export for a plan that is being updated
    update: Inputs | None = None  # that update, until the file has been taken


class Touched(Frozen):
    """The items that a planner's changes were about, by name."""

    moved: frozenset[str] = frozenset()
    cuts: frozenset[str] = frozenset()  # a batch was made to begin with it, or not to
    sized: frozenset[str] = frozenset()  # its own batches were changed

    def __or__(self, other: "Touched") -> "Touched":
        return Touched(moved=self.moved | other.moved, cuts=self.cuts | other.cuts, sized=self.sized | other.sized)

    def __bool__(self) -> bool:
        return bool(self.moved or self.cuts or self.sized)


@dataclass(frozen=True)
class Chosen:
    """A plan that is not the solver's."""

    WHOSE: ClassVar = ("your own plan", "the saved plan", "the workbook's plan")

    problem: BaseProblem
    decisions: Decisions
    whose: str
    inputs: Inputs | None = None  # that gave the problem
    carry: bool = False  # whether to keep it when the problem changes: not a saved plan that was simply the best
    own_sizes: frozenset[int] | None = None  # the items whose batch sizes were chosen by hand, if not all
    touched: Touched = field(default_factory=Touched)
    follows: bool = False  # it is the solver's plan, but for the batches that were touched


class Work(NamedTuple):
    """What the planner has made of the page: one step that can be undone."""

    inputs: Inputs
    as_loaded: Inputs | None
    name: str
    sample: str | None
    chosen: Chosen | None
    borrowed: dict[str, JsonValue]
    automatic: dict[str, JsonValue]
    upload: Upload | None
