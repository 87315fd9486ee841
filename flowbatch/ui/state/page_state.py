"""What one visitor has on one page. It lives in the session, so it survives a page switch."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar, cast

import streamlit as st
from pydantic import JsonValue

from flowbatch.core.budget import DEFAULT_TIME_LIMIT
from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.limits import limit
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.sweep import Sweep
from flowbatch.files.inputs import Inputs, ModelName, Options, Table
from flowbatch.files.migration import SOLVED_AGAIN
from flowbatch.files.read import Reading, Run, read, read_orders, validated
from flowbatch.files.result import Result
from flowbatch.files.samples import samples
from flowbatch.files.scenario import Scenario
from flowbatch.registry import DECLARED
from flowbatch.ui.background.jobs import Job
from flowbatch.ui.state.work import Chosen, Upload, Work

T = TypeVar("T")
_MOST_SHARED = 32  # results


@dataclass
class PageState:
    model: ModelName
    inputs: Inputs
    name: str = ""
    sample: str | None = None  # its key, while the orders come from a sample
    as_loaded: Inputs | None = None
    upload: Upload | None = None  # the last one, read or refused
    refused: Refusal | None = None  # why the last upload or link was not taken
    refused_table: Table | None = None
    version: int = 0  # counts the loads, to give the widgets fresh keys
    chosen: Chosen | None = None
    selected: str | None = None  # the item under the chart
    rejected: Refusal | None = None  # why the last change by hand was not taken
    hint: Decisions | None = None  # for the next search
    updating: bool = False  # the form for that is open
    job: Job | None = None
    best: Result | None = None  # the last good plan
    reading: Reading | None = None  # the last good one
    borrowed: dict[str, JsonValue] = field(default_factory=dict)  # settings that an upload needs, taken from the sample
    automatic: dict[str, JsonValue] = field(default_factory=dict)  # settings that were chosen for the file
    news: list[str] = field(default_factory=list)  # what the last load did without being asked
    put_aside: Work | None = None  # the planner's own work that the last load replaced
    past: list[Work] = field(default_factory=list)  # the last is the present
    undone: list[Work] = field(default_factory=list)
    addressed: bool = False  # the page's address named what to open
    restored: bool = False  # what the browser had kept has been dealt with
    kept: dict[str, Result] = field(default_factory=dict)
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    _memo: dict[str, tuple[object, object]] = field(default_factory=dict)

    @property
    def declared(self) -> Declaration[BaseProblem]:
        return DECLARED[self.model]

    @property
    def edited(self) -> bool:
        return self.as_loaded is not None and self.inputs.orders != self.as_loaded.orders

    def is_sample(self, reading: Reading) -> bool:
        """An untouched one, so that what is worked out for it can serve every visitor."""
        return self._are_samples(reading.inputs)

    def _are_samples(self, inputs: Inputs) -> bool:
        return self.sample in samples(self.model) and inputs == self._sample_inputs(self.sample)

    @property
    def work(self) -> Work:
        upload = None if self.refused else self.upload
        return Work(
            self.inputs, self.as_loaded, self.name, self.sample, self.chosen, self.borrowed, self.automatic, upload
        )

    def resume(self, work: Work) -> None:
        if work.name != self.name:  # if these orders are refused, other orders' plan is not "the previous one"
            self.best = self.reading = None
        self.inputs = work.inputs
        self.as_loaded = work.as_loaded
        self.name = work.name
        self.sample = work.sample
        self.chosen = work.chosen
        self.upload = work.upload
        self.borrowed = work.borrowed
        self.automatic = work.automatic
        self.refused = None
        self.refused_table = None
        self.news = []
        self.version = self.version + 1

    def clear(self) -> None:
        """Back to the first sample, with nothing of the planner's left."""
        self.load_sample(next(iter(samples(self.model))))
        self.put_aside = None
        self.past = []
        self.undone = []
        self.kept = {}
        self.restored = True
        self._memo.clear()

    def key(self, name: str) -> str:
        return f"{self.model}.{self.version}.{name}"

    def memo(self, name: str, depends_on: object, make: Callable[[], T]) -> T:
        """The last value of each name, made again only when what it depends on has changed."""
        if name not in self._memo or self._memo[name][0] != depends_on:
            self._memo[name] = depends_on, make()
        return cast(T, self._memo[name][1])

    def memo_of(self, name: str, result: Result, make: Callable[[], T], *choices: Hashable) -> T:
        """A `memo` of what depends only on a result and on `choices`. A sample's serves every visitor."""

        def shared() -> T:
            made = _of_sample(result)
            if (name, choices) not in made:
                made[name, choices] = make()
            return cast(T, made[name, choices])

        return self.memo(name, (result, choices), lambda: shared() if self.is_sample(result.reading) else make())

    def choose_for_planner(self, **settings: JsonValue) -> None:
        """Settings that a later file does not inherit, and that the page may choose again."""
        self.set(**settings)
        self.automatic = self.automatic | settings

    def is_planners(self, name: str) -> bool:
        value = self.inputs.settings.get(name)
        return value is not None and value != self.automatic.get(name)

    def set(self, **settings: JsonValue) -> None:
        self.inputs = self.inputs.but(settings=self.inputs.settings | settings)

    def read(self, inputs: Inputs) -> Reading:
        if self._are_samples(inputs):
            return _sample_reading(self.model, self.sample, limit("seconds"), lambda: self._read(inputs))
        return self._read(inputs)

    def _read(self, inputs: Inputs) -> Reading:
        source = inputs.orders, inputs.clock, inputs.options
        orders = self.memo("orders", source, lambda: read_orders(self.model, *source))
        run = validated(Run, {"time_limit": inputs.settings.get("time_limit", DEFAULT_TIME_LIMIT)})
        if run.time_limit > limit("seconds"):
            inputs = inputs.but(settings=inputs.settings | {"time_limit": limit("seconds")})
        return self.memo("reading", inputs, lambda: read(inputs, orders))

    def load(self, inputs: Inputs, name: str, sample: str | None = None) -> None:
        if self.edited or (self.as_loaded and not self.sample and name != self.name):
            self.put_aside = self.work
        self.resume(Work(inputs, inputs, name, sample, None, {}, {}, None))
        self.selected = None
        self.updating = False

    def take_update(self, inputs: Inputs) -> None:
        """The limit on moves and the freeing of the sequence count as the page's choices where they have changed."""
        before = self.inputs.settings
        names = ("max_moves", *self.declared.free_sequence)
        chosen = {name: inputs.settings[name] for name in names if inputs.settings.get(name) != before.get(name)}
        self.resume(self.work._replace(inputs=inputs, chosen=None, automatic=self.automatic | chosen))
        self.updating = False

    def take_back(self) -> None:
        """Swap the present orders for those put aside."""
        if (earlier := self.put_aside) is not None:
            self.put_aside = None
            self.load(earlier.inputs, "")
            self.resume(earlier)

    def load_sample(self, key: str) -> None:
        self.load(self._sample_inputs(key), samples(self.model)[key].title, key)

    def _sample_inputs(self, key: str) -> Inputs:
        inputs = samples(self.model)[key].inputs
        return inputs.but(settings=self.declared.page_settings | inputs.settings)

    def load_scenario(self, scenario: Scenario) -> None:
        problem = scenario.opened().problem
        self.load(scenario.inputs, scenario.name or "Shared plan")
        if scenario.misread:
            self.news.append(SOLVED_AGAIN)
        else:
            self.chosen = Chosen(problem, scenario.decisions, "the saved plan", scenario.inputs)

    def with_orders(self, orders: Table, options: Options) -> Inputs:
        """Other orders under today's settings, less those that only came with a sample or belong to the old rows."""
        inputs = self.inputs
        sample = self.as_loaded if self.sample else None
        bound = [name for name, declared in self.declared.settings.items() if declared.setting.bound_to_rows]
        dropped = {*bound, *(name for name, value in self.automatic.items() if inputs.settings.get(name) == value)}
        settings = {name: value for name, value in inputs.settings.items() if name not in dropped}
        if sample is not None:
            own = {name: value for name, value in settings.items() if value != sample.settings.get(name)}
            settings = self.declared.page_settings | self.only_the_samples() | own
            clock = Clock(**{name: value for name, value in inputs.clock if value != getattr(sample.clock, name)})
            tables = {name: table for name, table in inputs.tables.items() if table != sample.tables.get(name)}
            inputs = inputs.but(clock=clock, tables=tables)
        return inputs.but(orders=orders, options=options, settings=settings, update=None)

    def only_the_samples(self) -> dict[str, JsonValue]:
        """The settings that have no default, with the values that a sample gave them."""
        if not self.sample or self.as_loaded is None:
            return self.borrowed
        needed = [name for name, declared in self.declared.settings.items() if declared.field.is_required()]
        return {name: self.as_loaded.settings[name] for name in needed}

    def drop_sweeps(self, but: str = "") -> None:
        for title in [title for title in self.sweeps if title != but]:
            self.sweeps.pop(title).stop()


@st.cache_resource(show_spinner=False)
def _sample_reading(model: ModelName, sample: str | None, most_seconds: int, _read: Callable[[], Reading]) -> Reading:
    """One for all visitors, so that they also share its plan's figures and comparisons."""
    return _read()


@lru_cache(maxsize=_MOST_SHARED)
def _of_sample(result: Result) -> dict[Hashable, object]:
    return {}


def desk_for(model: ModelName) -> PageState:
    if f"desk.{model}" not in st.session_state:
        first, sample = next(iter(samples(model).items()))
        state = st.session_state[f"desk.{model}"] = PageState(model, sample.inputs)
        state.load_sample(first)
    return st.session_state[f"desk.{model}"]
