"""The reader's front: `open_table` turns a file's bytes into a table, and `read` turns inputs into a problem."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from flowbatch.combine.model import Book
from flowbatch.combine.partition import solve as partitioning
from flowbatch.core.cached import cached
from flowbatch.core.clock import Clock, counted
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.schema import COMPONENT, DEFAULT_MACHINE_NAMES
from flowbatch.core.items import Item
from flowbatch.core.orders.planner import OrderPlanner
from flowbatch.core.orders.portions import ORDER, holds_orders
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem, ProblemT
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.replan.book_notices import update_notices
from flowbatch.core.replan.replanner import Replanner
from flowbatch.core.replan.todays_book import (
    problem_for_update,
    require_same_machines,
    require_same_start,
    require_sound,
)
from flowbatch.core.run import Run
from flowbatch.files.combining.casts import combine
from flowbatch.files.combining.orders import ordered_tonnes
from flowbatch.files.inputs import Inputs, ModelName, Options, Table, Update
from flowbatch.files.reader.formats import enforce_size as enforce_size
from flowbatch.files.reader.formats import open_source
from flowbatch.files.reader.grid import Grid, Record
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts.origins import at_their_origins
from flowbatch.files.reader.meanings.columns import count_field
from flowbatch.files.reader.records import read_records
from flowbatch.files.reader.sheets import choose_sheet
from flowbatch.files.reader.side_tables import read_side_tables, side_records
from flowbatch.files.splitting import split
from flowbatch.registry import DECLARED, MODELS, SomeModel
from flowbatch.words.workload import workload_sentence

T = TypeVar("T")

PROBLEMS = {name: declared.problem for name, declared in DECLARED.items()}
# The fields of a problem that only an update may fill.
OF_AN_UPDATE = ("running", "new", "opening", "not_before", "states", "saved_slots")
_ON_POSITIONS = ("freeze", "pins")  # in an update these speak of the running plan, and not of the file's rows
_LONGEST_NAME = 80  # characters of a setting's name that a refusal quotes


@dataclass(frozen=True)
class Orders:
    """An `Orders` holds an order book as read: its validated items, its matched columns and the notices about it."""

    items: tuple[Item, ...]
    components: tuple[str, ...]  # the machines that the file names
    header: Header
    notices: tuple[str, ...]
    grid: Grid | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Reading:
    """A `Reading` holds a validated problem, the inputs that it was read from, and the settings for its search."""

    inputs: Inputs
    orders: Orders
    problem: BaseProblem
    run: Run
    notices: tuple[str, ...]
    book: Book | None = None  # if the problem's items were formed from customer orders

    @property
    def model(self) -> SomeModel:
        """The model that solves this problem: the replanner for an update or a limit on moves, else the plain one."""
        plain = self.problem.running is None and self.problem.move_limit is None
        return for_its_orders(MODELS[self.inputs.model] if plain else self.replanner, self.problem)

    @cached
    def replanner(self) -> Replanner:
        """The model, wrapped so that it plans on from a running plan."""
        return Replanner(MODELS[self.inputs.model])

    @property
    def declared(self) -> Declaration[BaseProblem]:
        """The model's declaration: its columns, settings and side tables."""
        return DECLARED[self.inputs.model]

    @property
    def size(self) -> str:
        """The size of the order book in words, such as "36 orders"."""
        if self.book:
            return counted(len(self.book.orders), ORDER)
        return counted(len(self.orders.items), self.declared.schema.noun)

    def workload(self) -> str:
        """Return the line that sums up the order book as it was read."""
        items = self.orders.items
        tonnes = ordered_tonnes(self.declared, items) if self.book else []
        return workload_sentence(self.declared, items, self.inputs.clock, self.notices, tonnes)

    def as_planned(self, decisions: Decisions) -> BaseProblem:
        """Return the problem, with its items named as in the plan that has these decisions."""
        named = self.declared.as_planned
        return named(self.problem, decisions) if named else self.problem

    def problem_as(self, kind: type[ProblemT]) -> ProblemT:
        """Return the problem as this type, for code that serves one model. Any other type raises `TypeError`."""
        if not isinstance(self.problem, kind):
            raise TypeError(f"This is a problem of the model {self.inputs.model}.")
        return self.problem

    def setting(self, name: str) -> object:
        """Return the value in force for a setting, whether it belongs to the run or to the problem."""
        return getattr(self.run if name in Run.model_fields else self.problem, name)


def for_its_orders(model: SomeModel, problem: BaseProblem) -> SomeModel:
    """Return the model, wrapped so that it judges by the customer orders if the problem's items hold any."""
    traits = model.DECLARATION.combining
    return OrderPlanner(model, traits) if traits and holds_orders(problem.items) else model


def open_table(data: bytes, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    """Return a file's cells as text, or raise `Refusal`. The kind of file is told from its content, not its name.

    `encoding` overrides the guess for a text file. Without a `sheet`, a workbook's likeliest one is taken.
    """
    return choose_sheet(open_source(data, encoding), sheet)


def read_orders(model: ModelName, table: Table, clock: Clock, options: Options, update: Update | None = None) -> Orders:
    """Read a table as this model's order book, or raise a `Refusal` with all of its faults and questions.

    `clock` gives the unit of plain numbers and the start that dates count from. `options` holds the planner's answers.
    For an `update`, the orders that are done or cancelled are kept, and those that have begun keep their quantity.
    """
    declared = DECLARED[model]
    begun = _begun_counts(declared, update) if update else None
    found = read_records(declared.schema, table, clock, options, begun=begun)
    headings = [column.heading for column in found.grid.columns]
    components = tuple(heading.stem for heading in headings if heading.field == COMPONENT)
    components = components or machines_of(declared.schema, found.header.headings)
    if declared.rows is None:
        items = _all_validated(declared.item, found.records)
    else:  # the model builds each item from one or more rows, and keeps the machines' names in it
        rows = _all_validated(declared.rows.kind, [{"name": ""} | record for record in found.records])
        with at_their_origins(table), _as_headed(found.header):
            items = declared.rows.gathered(list(zip(found.rows, rows, strict=True)), components)
        components = ()
    return Orders(items, components, found.header, found.notices, found.grid)


def _begun_counts(declared: Declaration[BaseProblem], update: Update) -> dict[str, int]:
    """Return the saved plan's pieces or heats for each row of the order book whose work has begun."""
    count = count_field(declared.schema)
    row_of = declared.resuming.row_of
    counts = Counter[str]()
    for cells in update.items:
        pieces = cells.get(count.name) if count else None
        counts[row_of(str(cells.get("name")))] += pieces if isinstance(pieces, int) else 1
    return {name: counts[name] for name in map(row_of, update.running.begun)}


@contextmanager
def _as_headed(header: Header) -> Iterator[None]:
    """Rename the columns in a model's faults from our names to the file's headers, by which a planner knows them."""
    try:
        yield
    except Refusal as refusal:
        labels = {
            heading.stem if heading.field == COMPONENT else heading.field: heading.label for heading in header.headings
        }
        faults = [replace(fault, column=labels.get(fault.column or "", fault.column)) for fault in refusal.faults]
        raise Refusal(*faults) from None


@contextmanager
def _in_their_rows(orders: Orders, table: Table) -> Iterator[None]:
    """Give each fault that names only one of the orders' fields and a value the first row that has that value."""

    def placed(fault: Fault) -> Fault:
        column = orders.grid.column_for(fault.column) if orders.grid and fault.column and not fault.row else None
        if not (orders.grid and column and fault.value):
            return fault
        cells = list(zip(orders.grid.rows, column.texts, strict=True))
        rows = [number for number, row in enumerate(table.rows, 1) if row[column.heading.index :][:1] == (fault.value,)]
        rows += [row for row, text in cells if fault.value in text]
        return replace(fault, row=next(iter(rows), None), column=column.heading.label)

    try:
        yield
    except Refusal as refusal:
        faults = tuple(map(placed, refusal.faults))
        if faults == refusal.faults:
            raise
        with at_their_origins(table):
            raise Refusal(*faults) from None


def read(inputs: Inputs, orders: Orders | None = None) -> Reading:
    """Turn inputs into a validated problem, or raise a `Refusal` that says what to mend.

    Passing the `orders` of an earlier reading saves reading the table again where only the settings have changed.
    """
    declared = DECLARED[inputs.model]
    update = inputs.update
    if update and update.clock:
        require_same_start(update.clock, inputs.clock)
    if orders is None or (update and not inputs.orders.meant):  # an update reads a file by its saved plan
        orders = read_orders(inputs.model, inputs.orders, inputs.clock, inputs.options, update)
    if update and not update.components and len(orders.components) == len(DEFAULT_MACHINE_NAMES):
        orders = replace(orders, components=())  # the saved plan knows them by their numbers
    run = validated(Run, {name: value for name, value in inputs.settings.items() if name in Run.model_fields})
    fields = _problem_fields(declared, inputs, orders)
    idle = _idle_machines(declared, inputs, orders)
    if idle:
        fields["idle"] = idle
    with _in_their_rows(orders, inputs.orders):
        tables, notices = read_side_tables(inputs, orders.items, orders.components + idle)
    problem = validated(declared.problem, fields | tables)

    # These are taken off while the orders are split and laid over the running plan, and then put back.
    on_positions = {name: getattr(problem, name) for name in _ON_POSITIONS if update and name in declared.settings}
    if on_positions:
        problem = problem.but(**{name: declared.settings[name].field.default for name in on_positions})
    saved = [validated(declared.item, cells) for cells in update.items] if update else []
    book = None
    if run.combine:  # which leaves no cast too long, if it is to be split
        items, run, book, saved = combine(declared, inputs, orders.grid, problem, run, saved)
        problem = validated(declared.problem, dict(problem) | {declared.schema.limit: items})
    elif holds_orders(saved):
        raise Refusal("The saved plan's orders are combined into casts. Keep that setting, or plan afresh.")
    else:
        problem, run = validated(partial(split, declared, problem, run), {})
    if update is not None:
        problem, of_update = _updated(declared, problem, update, saved, orders.components)
        problem = _without_spent_pins(problem.but(**on_positions))
        notices = (*notices, *of_update)
    return Reading(inputs, orders, problem, run, orders.notices + notices, book)


def _problem_fields(declared: Declaration[BaseProblem], inputs: Inputs, orders: Orders) -> dict[str, object]:
    """Return the problem's fields that come from the settings and from the order book's headers."""
    fields: dict[str, object] = {name: value for name, value in inputs.settings.items() if name not in Run.model_fields}
    for name in (*OF_AN_UPDATE, "machines"):
        if name in fields and name not in declared.settings:
            raise Refusal(f'There is no setting "{name}". Remove it.')
    if "components" in declared.problem.model_fields:
        fields["components"] = orders.components
    elif orders.components:
        fields["machines"] = orders.components
    return fields


def _idle_machines(declared: Declaration[BaseProblem], inputs: Inputs, orders: Orders) -> tuple[str, ...]:
    """Return the machines that no order needs today, where only the orders say which machines there are."""
    if not (declared.rows and declared.rows.idle and inputs.tables):
        return ()
    headings = [column.heading for column in orders.grid.columns] if orders.grid else []
    named = [heading.stem for heading in headings if heading.field == COMPONENT]
    saved = [validated(declared.item, cells) for cells in inputs.update.items] if inputs.update else []
    return declared.rows.idle(orders.items, named, saved, inputs.settings)


def _updated(
    declared: Declaration[BaseProblem],
    today: BaseProblem,
    update: Update,
    saved: list[Item],
    components: tuple[str, ...],
) -> tuple[BaseProblem, list[str]]:
    """Lay today's problem over the update's saved plan, and return it with notices about what has changed."""
    require_same_machines(update.components, components)
    require_sound(update.running, saved, today, declared.batches)
    problem = problem_for_update(declared, today, update.running, saved)
    as_cut = declared.resuming.matched(today.items, saved, update.running.begun)
    return problem, update_notices(problem, as_cut, saved)


def _without_spent_pins(problem: BaseProblem) -> BaseProblem:
    """Drop the pins on orders that have gone or begun."""
    if not problem.fixed_positions.pins:
        return problem
    waiting = {item.name for item in problem.items} - (problem.running.begun if problem.running else set())
    return problem.but(pins=tuple(pin for pin in problem.fixed_positions.pins if pin.lot in waiting))


def resolved(reading: Reading) -> Inputs:
    """Return the inputs with every guess, answer and default written out, so that no later reader can change them."""
    inputs = reading.inputs
    declared = reading.declared
    grid = reading.orders.grid or read_records(declared.schema, inputs.orders, inputs.clock, inputs.options).grid
    tables = {}
    for side in declared.tables:
        table = inputs.tables.get(side.name)
        if table:
            tables[side.name] = side_records(side, table, inputs.clock, inputs.options).grid.resolved(table)
    settings = reading.problem.model_dump(mode="json", include=set(declared.settings)) | reading.run.model_dump()
    settings |= {name: value for name, value in inputs.settings.items() if name not in ("parts", "casts")}
    return inputs.but(orders=grid.resolved(inputs.orders), tables=tables, options=Options(), settings=settings)


def validated(build: Callable[..., T], fields: Mapping[str, object]) -> T:
    """Call `build`, usually a pydantic model, with these fields, and raise its complaints as a `Refusal`."""
    try:
        return build(**fields)
    except ValidationError as error:
        raise Refusal(*_complaints(error)) from None


def _all_validated(kind: type[Item], records: Sequence[Record]) -> tuple[Item, ...]:
    """Validate all records in one call, which takes half as long. A refusal is about the first bad record."""
    try:
        return _book_of(kind).validate_python(records)
    except ValidationError:
        return tuple(validated(kind, record) for record in records)


@cache
def _book_of(kind: type[Item]) -> TypeAdapter[tuple[Item, ...]]:
    return TypeAdapter(tuple[kind, ...])  # type: ignore[valid-type]


def _complaints(error: ValidationError) -> Iterator[str]:
    """Yield a sentence for each of pydantic's errors: our own validator's, or one that names the setting."""
    for details in error.errors():
        if details["type"] == "value_error":
            yield str(details["ctx"]["error"])
        else:
            name = " ".join(map(str, details["loc"])).replace("_", "-")[:_LONGEST_NAME]
            yield f'The setting "{name}" cannot be used. {details["msg"]}.'


def warm_up() -> None:
    """Compile or load every model's kernels."""
    for model in MODELS.values():
        model.warm_up()
    partitioning.warm_up()
