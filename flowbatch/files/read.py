"""The one reader: bytes to a table, and inputs to a validated problem."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field, ValidationError

from flowbatch import assembly, steel, unit
from flowbatch.core.budget import DEFAULT_TIME_LIMIT
from flowbatch.core.clock import Clock
from flowbatch.core.limits import enforce
from flowbatch.core.model import Model
from flowbatch.core.problem import Frozen
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, ModelName, Options, Table
from flowbatch.files.reader import text
from flowbatch.files.reader.headers import Header
from flowbatch.files.reader.records import read_records
from flowbatch.files.reader.workbook import read_workbook
from flowbatch.files.schema import COMPONENT, SCHEMAS
from flowbatch.files.steel_tables import read_steel_tables

MODELS: dict[ModelName, Model] = {"steel": steel, "unit": unit, "assembly": assembly}
PROBLEMS: dict[ModelName, Any] = {"steel": steel.Problem, "unit": unit.Problem, "assembly": assembly.Problem}
_ITEMS: dict[ModelName, Any] = {"steel": steel.Lot, "unit": unit.Order, "assembly": assembly.Job}


class Run(Frozen):
    """The settings that are not part of a problem."""

    time_limit: float = Field(default=DEFAULT_TIME_LIMIT, ge=0, allow_inf_nan=False)
    seed: int = 0
    split: bool = False  # steel: cut long lots into casts
    own_sizes: str = Field(default="", max_length=10_000)  # the planner's batch sizes today, as typed


@dataclass(frozen=True)
class Orders:
    """An order book as read."""

    items: tuple[Any, ...]
    components: tuple[str, ...]
    header: Header
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    inputs: Inputs
    orders: Orders
    problem: Any
    run: Run
    notices: tuple[str, ...]

    @property
    def model(self) -> Model:
        return MODELS[self.inputs.model]


def enforce_size(size: int) -> None:
    enforce("file_mb", -(-size // 2**20), "MB in the file", "Remove the rows and columns that the plan does not need.")


def open_table(data: bytes, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The kind of file is told from its content, not its name."""
    enforce_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, sheet)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise Refusal("This is a PDF, an old .xls file or a workbook with a password. Save it as .xlsx or CSV.")
    decoded, encoding, notices = text.decode(data, encoding)
    return text.split(decoded).but(encoding=encoding, notices=notices)


def read_orders(model: ModelName, table: Table, clock: Clock, options: Options) -> Orders:
    found = read_records(SCHEMAS[model], table, clock, options)
    components = tuple(heading.stem for heading in found.header.headings if heading.field == COMPONENT)
    items = tuple(validated(_ITEMS[model], record) for record in found.records)
    return Orders(items, components, found.header, found.notices)


def read(inputs: Inputs, orders: Orders | None = None) -> Reading:
    """`orders` saves reading the table again where only the settings have changed."""
    orders = orders or read_orders(inputs.model, inputs.orders, inputs.clock, inputs.options)
    run = validated(Run, {name: value for name, value in inputs.settings.items() if name in Run.model_fields})
    fields: dict[str, Any] = {name: value for name, value in inputs.settings.items() if name not in Run.model_fields}
    fields[SCHEMAS[inputs.model].limit] = orders.items
    notices = orders.notices
    if inputs.model == "assembly":
        fields["components"] = orders.components
    if inputs.model == "steel":
        tables, more = read_steel_tables(inputs, orders.items)
        fields, notices = fields | tables, notices + more
    problem = validated(PROBLEMS[inputs.model], fields)
    if run.split and inputs.model == "steel":
        problem = validated(lambda: steel.split_lots(problem), {})
    return Reading(inputs, orders, problem, run, notices)


def validated(build: Any, fields: dict[str, Any]) -> Any:
    """Build a pydantic model, with its complaints as a refusal."""
    try:
        return build(**fields)
    except ValidationError as error:
        raise Refusal(*map(_complaint, error.errors())) from None


def _complaint(error: Any) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    name = " ".join(map(str, error["loc"])).replace("_", "-")[:80]
    return f'The setting "{name}" cannot be used. {error["msg"]}.'


def warm_up() -> None:
    """Compile or load every model's kernels."""
    for model in MODELS.values():
        model.warm_up()
