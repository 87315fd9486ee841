"""A setting as planners meet it. Its flag, its control and its line in the exports are all made from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from pydantic import JsonValue, TypeAdapter
from pydantic.fields import FieldInfo

# "time" is in the plan's time unit, and "seconds" is computer time. "sizes" are batch sizes as typed.
# A "grade" is one of those in the orders or the changeovers, or none. "counts" are pairs of a name and a count.
# "pins" hold items at positions of a sequence, and "places" hold groups at a machine and a start.
Kind = Literal["choice", "count", "number", "time", "seconds", "switch", "sizes", "pins", "places", "grade", "counts"]

# Where a control stands in the sidebar. Any other text is the title of a fold.
IN_VIEW = ""
SEARCH = "Search"
NO_CONTROL = "-"


@dataclass(frozen=True, eq=False)
class Setting:
    """A `Setting` annotates a field of a problem with its words and control. The field holds type and default."""

    kind: Kind
    label: str
    help: str
    group: str = IN_VIEW
    choices: Mapping[str, str] = field(default_factory=dict)  # value -> the planner's words
    least: int = 0
    limit: str | None = None  # names the limit on its value
    shown_if: tuple[str, str | bool] | None = None  # another setting, and the choice under which this one matters
    # What a new order book starts on, where that is not the field's default, which stored files rely on.
    preset: JsonValue = None
    with_due_dates: JsonValue = None  # and what it starts on if it has due dates
    essential: bool = False  # no file says it, and no value suits every shop: it is asked for, and stated with a plan
    names: Callable[[Any], Sequence[str]] = lambda _: ()  # what "counts" count, given the problem
    bound_to_rows: bool = False  # it speaks of these very orders, so another file does not inherit it


@dataclass(frozen=True)
class DeclaredSetting:
    """A `DeclaredSetting` pairs a setting with the name and the pydantic field that hold it."""

    name: str
    setting: Setting
    field: FieldInfo

    @property
    def flag(self) -> str:
        """Return the setting's command-line flag, such as "--max-moves"."""
        return "--" + self.name.replace("_", "-")

    def value_in(self, settings: Mapping[str, JsonValue]) -> object:
        """Return the setting's value or default, typed as in the problem: a scenario may have spelt 3 as "3"."""
        if self.name not in settings:
            return self.field.default
        return self._adapter.validate_python(settings[self.name])

    @cached_property
    def _adapter(self) -> TypeAdapter[object]:
        return TypeAdapter(self.field.annotation or object)
