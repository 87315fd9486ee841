"""The one reader: bytes to a table, and inputs to a validated problem."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from flowbatch.core.cached import cached
from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.schema import COMPONENT, TWO_NAMELESS
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem, Item, ProblemT
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.book_notices import remarks
from flowbatch.core.replan.replanner import Replanner
from flowbatch.core.replan.todays_book import over_saved_plan, require_same_machines, require_sound
from flowbatch.core.run import Run
from flowbatch.files.inputs import Inputs, ModelName, Options, Table, Update
from flowbatch.files.reader.formats import enforce_size as enforce_size
from flowbatch.files.reader.formats import open_source
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.records import Record, read_records
from flowbatch.files.reader.sheets import choose_sheet
from flowbatch.files.reader.side_tables import read_side_tables, side_records
from flowbatch.files.splitting import split
from flowbatch.registry import DECLARED, MODELS, SomeModel

T = TypeVar("T")

PROBLEMS = {name: declared.problem for name, declared in DECLARED.items()}
OF_AN_UPDATE = ("running", "new", "opening")  # fields of a problem that only an update may fill
_ON_POSITIONS = ("freeze", "pins")  # in an update these speak of the running plan, and not of the file's rows


@dataclass(frozen=True)
class Orders:
    """An order book as read."""

    items: tuple[Item, ...]
    components: tuple[str, ...]  # the machines that the file names
    header: Header
    notices: tuple[str, ...]
    grid: Grid | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Reading:
    inputs: Inputs
    orders: Orders
    problem: BaseProblem
    run: Run
    notices: tuple[str, ...]

    @property
    def model(self) -> SomeModel:
        plain = self.problem.running is None and self.problem.move_limit is None
        return MODELS[self.inputs.model] if plain else self.replanner

    @cached
    def replanner(self) -> Replanner:
        return Replanner(MODELS[self.inputs.model])

    @property
    def declared(self) -> Declaration[BaseProblem]:
        return DECLARED[self.inputs.model]

    def as_planned(self, decisions: Decisions) -> BaseProblem:
        """The problem, with its items named as in that plan."""
        named = self.declared.as_planned
        return named(self.problem, decisions) if named else self.problem

    def problem_as(self, kind: type[ProblemT]) -> ProblemT:
        """For code that serves one model."""
        if not isinstance(self.problem, kind):
            raise TypeError(f"This is a problem of the model {self.inputs.model}.")
        return self.problem

    def setting(self, name: str) -> object:
        return getattr(self.run if name in Run.model_fields else self.problem, name)


def open_table(data: bytes, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The kind of file is told from its content, not its name."""
    return choose_sheet(open_source(data, encoding), sheet)


def read_orders(model: ModelName, table: Table, clock: Clock, options: Options) -> Orders:
    declared = DECLARED[model]
    found = read_records(declared.schema, table, clock, options)
    headings = [column.heading for column in found.grid.columns]
    components = tuple(heading.stem for heading in headings if heading.field == COMPONENT)
    components = components or machines_of(declared.schema, found.header.headings)
    if declared.rows is None:
        items = _all_validated(declared.item, found.records)
    else:
        rows = _all_validated(declared.rows.kind, [{"name": ""} | record for record in found.records])
        with _as_headed(found.header):
            items = declared.rows.gathered(list(zip(found.rows, rows, strict=True)), components)
            components = ()
    return Orders(items, components, found.header, found.notices, found.grid)


@contextmanager
def _as_headed(header: Header) -> Iterator[None]:
    """A model's faults name our columns, and a planner knows them by the file's headers."""
    try:
        yield
    except Refusal as refusal:
        labels = {
            heading.stem if heading.field == COMPONENT else heading.field: heading.label for heading in header.headings
        }
        raise Refusal(*(replace(f, column=labels.get(f.column or "", f.column)) for f in refusal.faults)) from None


def read(inputs: Inputs, orders: Orders | None = None) -> Reading:
    """`orders` saves reading the table again where only the settings have changed."""
    declared = DECLARED[inputs.model]
    orders = orders or read_orders(inputs.model, inputs.orders, inputs.clock, inputs.options)
    if inputs.update and not inputs.update.components and len(orders.components) == len(TWO_NAMELESS):
        orders = replace(orders, components=())  # the saved plan knows them by their numbers
    run = validated(Run, {name: value for name, value in inputs.settings.items() if name in Run.model_fields})
    fields: dict[str, object] = {name: value for name, value in inputs.settings.items() if name not in Run.model_fields}
    if foreign := [name for name in (*OF_AN_UPDATE, "machines") if name in fields.keys() - declared.settings]:
        raise Refusal(f'There is no setting "{foreign[0]}". Remove it.')
    fields[declared.schema.limit] = orders.items
    if "components" in declared.problem.model_fields:
        fields["components"] = orders.components
    elif orders.components:
        fields["machines"] = orders.components
    tables, notices = read_side_tables(inputs, orders.items, orders.components)
    problem = validated(declared.problem, fields | tables)
    held = {name: getattr(problem, name) for name in _ON_POSITIONS if inputs.update and name in declared.settings}
    problem = problem.but(**{name: declared.settings[name].field.default for name in held}) if held else problem
    problem, run = validated(partial(split, declared, problem, run), {})
    if inputs.update is not None:
        problem, more = _updated(declared, problem, inputs.update, orders.components)
        problem = _without_spent_pins(problem.but(**held))
        notices = (*notices, *more)
    return Reading(inputs, orders, problem, run, orders.notices + notices)


def _updated(
    declared: Declaration[BaseProblem], today: BaseProblem, update: Update, components: tuple[str, ...]
) -> tuple[BaseProblem, list[str]]:
    require_same_machines(update.components, components)
    saved = [validated(declared.item, cells) for cells in update.items]
    require_sound(update.running, saved, today, declared.batches)
    problem = over_saved_plan(declared, today, update.running, saved)
    as_cut = declared.resuming.matched(today.items, saved, update.running.begun)
    return problem, remarks(problem, as_cut, saved)


def _without_spent_pins(problem: BaseProblem) -> BaseProblem:
    """Those on orders that have gone or begun."""
    if not problem.held.pins:
        return problem
    open_ = {item.name for item in problem.items} - (problem.running.begun if problem.running else set())
    return problem.but(pins=tuple(pin for pin in problem.held.pins if pin.lot in open_))


def resolved(reading: Reading) -> Inputs:
    """The inputs with every guess, answer and default written out, so that no later reader can change them."""
    inputs = reading.inputs
    declared = reading.declared
    grid = reading.orders.grid or read_records(declared.schema, inputs.orders, inputs.clock, inputs.options).grid
    tables = {
        side.name: side_records(side, table, inputs.clock, inputs.options).grid.resolved(table)
        for side in declared.tables
        if (table := inputs.tables.get(side.name))
    }
    settings = reading.problem.model_dump(mode="json", include=set(declared.settings)) | reading.run.model_dump()
    settings |= {name: value for name, value in inputs.settings.items() if name != "parts"}
    return inputs.but(orders=grid.resolved(inputs.orders), tables=tables, options=Options(), settings=settings)


def validated(build: Callable[..., T], fields: Mapping[str, object]) -> T:
    """Build a pydantic model, with its complaints as a refusal."""
    try:
        return build(**fields)
    except ValidationError as error:
        raise Refusal(*_complaints(error)) from None


def _all_validated(kind: type[Item], records: Sequence[Record]) -> tuple[Item, ...]:
    """In one call, which takes half as long. A complaint is that of the first bad record."""
    try:
        return _book_of(kind).validate_python(records)
    except ValidationError:
        return tuple(validated(kind, record) for record in records)


@cache
def _book_of(kind: type[Item]) -> TypeAdapter[tuple[Item, ...]]:
    return TypeAdapter(tuple[kind, ...])  # type: ignore[valid-type]


def _complaints(error: ValidationError) -> Iterator[str]:
    for details in error.errors():
        if details["type"] == "value_error":
            yield str(details["ctx"]["error"])
        else:
            name = " ".join(map(str, details["loc"])).replace("_", "-")[:80]
            yield f'The setting "{name}" cannot be used. {details["msg"]}.'


def warm_up() -> None:
    """Compile or load every model's kernels."""
    for model in MODELS.values():
        model.warm_up()
