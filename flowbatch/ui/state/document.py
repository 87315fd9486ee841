"""A plan as a document: its inputs, its decisions and its name.

That one thing is what the page shows, Undo steps through, and the browser keeps. A document never changes: each
step of the planner's makes another.
"""

import hashlib
import uuid
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import ConfigDict, Field, JsonValue

from flowbatch.core.clock import Unit
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.files.result import Result

File = tuple[str, bytes]  # its name and its content

_ID_LENGTH = 12


def new_id() -> str:
    """Return an id that no other document has."""
    return uuid.uuid4().hex[:_ID_LENGTH]


def id_from(content: str) -> str:
    """Return an id that is the same for the same content, so that a plan that comes in twice is listed once."""
    return hashlib.sha256(content.encode()).hexdigest()[:_ID_LENGTH]


class Upload(Frozen):
    """An upload is a file with the planner's answers on how to read it, and on what it cannot say."""

    # Earlier versions stored more about an export that was laid over a running plan.
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", extra="ignore")

    name: str
    data: bytes
    more_files: tuple[File, ...] = ()  # that came with it, such as routings
    encoding: str | None = None
    sheet: str | None = None
    options: Options = Options()
    # The answers about the shop, until they become part of a document's inputs.
    start: datetime | None = None
    zone: str | None = None
    unit: Unit | None = None
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    tables: dict[str, Table] = Field(default_factory=dict)
    remembered: bool | None = None  # whether earlier answers were found; None until they have been looked for


class Source(Frozen):
    """A source says where a document's orders came from, and which settings the planner did not choose."""

    inputs: Inputs  # as they were loaded
    sample: str | None = None  # its key, if they are a sample's
    upload: Upload | None = None  # the file, so that its reading can be corrected
    borrowed: dict[str, JsonValue] = Field(default_factory=dict)  # settings that an earlier version took from a sample
    automatic: dict[str, JsonValue] = Field(default_factory=dict)  # settings that the page chose for the file
    sets_shop: bool = False  # the page's next file starts with this plan's settings and side tables


class Touched(Frozen):
    """These are the items that a planner's changes by hand were about, by name."""

    moved: frozenset[str] = frozenset()
    cuts: frozenset[str] = frozenset()  # a batch was made to begin with it, or not to
    sized: frozenset[str] = frozenset()  # its own batches were changed

    def __or__(self, other: "Touched") -> "Touched":
        return Touched(moved=self.moved | other.moved, cuts=self.cuts | other.cuts, sized=self.sized | other.sized)

    def __bool__(self) -> bool:
        return bool(self.moved or self.cuts or self.sized)


@dataclass(frozen=True, eq=False)
class OwnPlan:
    """An own plan is one that the planner has changed by hand. It stays even where the solver has a better one."""

    result: Result
    measured_against: Result | None  # the solver's plan for the same problem, once there is one
    own_sizes: frozenset[int] | None = None  # the items whose batch sizes were chosen by hand, if not all
    touched: Touched = field(default_factory=Touched)
    follows: bool = False  # it is the solver's plan, but for the batches that were touched


@dataclass(frozen=True, eq=False)
class Document:
    """A document is one plan with all that is needed to show it again and to go on from it."""

    name: str
    inputs: Inputs
    source: Source
    best: Result | None = None  # the solver's plan. While the inputs are refused, it is that for the last good ones.
    own: OwnPlan | None = None
    id: str = field(default_factory=new_id)
    # A change to an uploaded or named plan makes a draft beside it. Further changes make drafts with the same lineage,
    # each of which takes the place of the one before in My plans.
    lineage: str = ""
    updates: str = ""  # the id of the plan that this is an update of
    provisional: bool = False  # the search for these inputs is still going, and may change the plan
    unfinished: bool = False  # that search has not run to its end
    took_running_mark: bool = False  # from the plan that it updates, in this session

    @classmethod
    def of(cls, name: str, inputs: Inputs, best: Result | None = None, sample: str | None = None) -> "Document":
        """Return a new document whose inputs are as they were loaded."""
        return cls(name, inputs, Source(inputs=inputs, sample=sample), best)

    @property
    def shown(self) -> Result | None:
        """Return the plan on screen: the planner's own where it fits the present problem, and else the solver's."""
        if self.own is not None and (self.best is None or self.own.measured_against is self.best):
            return self.own.result
        return self.best

    @property
    def moved(self) -> frozenset[str]:
        """Return the names of the orders or casts that the planner has moved by hand."""
        return self.own.touched.moved if self.own else frozenset()

    def is_a_step_from(self, earlier: "Document") -> bool:
        """Return whether the planner has changed something since `earlier`, which Undo should then bring back."""
        if self.inputs != earlier.inputs or self._by_hand() != earlier._by_hand():
            return True
        return not earlier.provisional and self.has_another_plan_than(earlier)

    def has_another_plan_than(self, earlier: "Document") -> bool:
        """Return whether both have a plan on screen, and the two differ."""
        if self.shown is None or earlier.shown is None:
            return False
        return self.shown.plan.decisions != earlier.shown.plan.decisions

    def _by_hand(self) -> object:
        """Return what the planner has decided by hand, in a form that can be compared."""
        if self.own is None:
            return None
        return self.own.touched if self.own.follows else self.own.result.plan.decisions
