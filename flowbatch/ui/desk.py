"""What one visitor has on one page. It lives in the session, so it survives a page switch."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import streamlit as st

from flowbatch.core.budget import DEFAULT_TIME_LIMIT
from flowbatch.core.clock import Clock
from flowbatch.core.limits import limit
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import Frozen
from flowbatch.core.refusal import Refusal
from flowbatch.core.sweep import Sweep
from flowbatch.files.inputs import Inputs, ModelName, Options, Table
from flowbatch.files.read import Reading, Run, read, read_orders, validated
from flowbatch.files.result import Result
from flowbatch.files.samples import samples
from flowbatch.files.scenario import Scenario
from flowbatch.ui.jobs import Job

# What a planner expects on a page, where the command line follows the papers.
_PAGE_DEFAULTS: dict[str, Any] = {"steel": {"timing": "just-in-time"}}
_BOUND_TO_ROWS = ("pins", "freeze", "own_sizes")


class Upload(Frozen):
    name: str
    data: bytes
    encoding: str | None = None
    sheet: str | None = None
    options: Options = Options()
    start: datetime | None = None  # as answered, while other questions are still open


@dataclass
class Desk:
    model: ModelName
    inputs: Inputs
    name: str = ""
    sample: str | None = None  # its key, while the orders come from a sample
    as_loaded: Inputs | None = None
    upload: Upload | None = None  # the last one, read or refused
    refused: Refusal | None = None  # why the last upload or link was not taken
    refused_table: Table | None = None
    version: int = 0  # counts the loads, to give the widgets fresh keys
    chosen: tuple[Any, Decisions, str] | None = None  # a problem, a plan for it that is not the solver's, and whose
    job: Job | None = None
    best: Result | None = None  # the last good plan
    reading: Reading | None = None  # the last good one
    samples_setup: Any = None  # an upload needs a setup, and takes the sample's until it is given one
    put_aside: dict[str, Any] | None = None  # the planner's own work that the last load replaced
    kept: dict[str, Result] = field(default_factory=dict)
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    _memo: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    @property
    def edited(self) -> bool:
        return self.as_loaded is not None and self.inputs.orders != self.as_loaded.orders

    def key(self, name: str) -> str:
        return f"{self.model}.{self.version}.{name}"

    def memo(self, name: str, depends_on: Any, make: Any) -> Any:
        """The last value of each name, made again only when what it depends on has changed."""
        if name not in self._memo or self._memo[name][0] != depends_on:
            self._memo[name] = depends_on, make()
        return self._memo[name][1]

    def set(self, **settings: Any) -> None:
        self.inputs = self.inputs.but(settings=self.inputs.settings | settings)

    def read(self, inputs: Inputs) -> Reading:
        source = inputs.orders, inputs.clock, inputs.options
        orders = self.memo("orders", source, lambda: read_orders(self.model, *source))
        if validated(Run, {"time_limit": inputs.settings.get("time_limit", DEFAULT_TIME_LIMIT)}).time_limit > limit(
            "seconds"
        ):
            inputs = inputs.but(settings=inputs.settings | {"time_limit": limit("seconds")})
        return self.memo("reading", inputs, lambda: read(inputs, orders))

    def load(self, inputs: Inputs, name: str, sample: str | None = None) -> None:
        if self.edited or (self.as_loaded and not self.sample and name != self.name):
            self.put_aside = {part: getattr(self, part) for part in ("inputs", "as_loaded", "name", "sample", "chosen")}
        self.inputs = self.as_loaded = inputs
        self.name, self.sample, self.version = name, sample, self.version + 1
        self.refused = self.refused_table = self.chosen = self.upload = self.samples_setup = None

    def take_back(self) -> None:
        """Swap the present orders for those put aside."""
        if (earlier := self.put_aside) is not None:
            self.put_aside = None
            self.load(earlier["inputs"], "")
            vars(self).update(earlier)

    def load_sample(self, key: str) -> None:
        sample = samples(self.model)[key]
        self.load(
            sample.inputs.but(settings=_PAGE_DEFAULTS.get(self.model, {}) | sample.inputs.settings), sample.title, key
        )

    def load_scenario(self, scenario: Scenario) -> None:
        problem = scenario.opened().problem
        self.load(scenario.inputs, scenario.name or "Shared plan")
        self.chosen = problem, scenario.decisions, "the saved plan"

    def with_orders(self, orders: Table, options: Options) -> Inputs:
        """Other orders under today's settings, less those that only came with a sample or belong to the old rows."""
        inputs, sample = self.inputs, self.as_loaded if self.sample else None
        settings = {name: value for name, value in inputs.settings.items() if name not in _BOUND_TO_ROWS}
        if sample is not None:
            own = {
                name: value for name, value in settings.items() if value != sample.settings.get(name) or name == "setup"
            }
            settings = _PAGE_DEFAULTS.get(self.model, {}) | own
            clock = Clock(**{name: value for name, value in inputs.clock if value != getattr(sample.clock, name)})
            tables = {name: table for name, table in inputs.tables.items() if table != sample.tables.get(name)}
            inputs = inputs.but(clock=inputs.clock if tables else clock, tables=tables)  # their dates need the start
        return inputs.but(orders=orders, options=options, settings=settings)

    def drop_sweeps(self) -> None:
        for sweep in self.sweeps.values():
            sweep.stop()
        self.sweeps.clear()


def desk_for(model: ModelName) -> Desk:
    if f"desk.{model}" not in st.session_state:
        first, sample = next(iter(samples(model).items()))
        desk = st.session_state[f"desk.{model}"] = Desk(model, sample.inputs)
        desk.load_sample(first)
    return st.session_state[f"desk.{model}"]
