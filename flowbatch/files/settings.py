"""The settings in a planner's words."""

from flowbatch.core.clock import Clock, number
from flowbatch.core.setting import Setting
from flowbatch.files.read import Reading
from flowbatch.files.reader.numbers import plain_text
from flowbatch.files.reader.values import Moment, written
from flowbatch.registry import DECLARED

PLAN_START, TIME_UNIT, PINNED, NO_START, NO_LIMIT = "Plan start", "Time unit", "Pinned: ", "none", "no limit"

# All the models' settings at a glance, under the names that were released.
_ALL = [entry for declared in DECLARED.values() for entry in declared.settings.values()]
LABELS = {entry.name: entry.setting.label for entry in _ALL}
CHOICES = {value: words for entry in _ALL for value, words in entry.setting.choices.items()}
TIMES = tuple(entry.name for entry in _ALL if entry.setting.kind == "time")


def settings_of(reading: Reading, tables: bool = True) -> list[tuple[str, str]]:
    """Every setting in force, defaults included."""
    clock = reading.inputs.clock
    start = written(Moment(clock.start, whole_day=False)) if clock.start else NO_START
    said = [(PLAN_START, start), (TIME_UNIT, clock.unit)]
    for name, declared in reading.declared.settings.items():
        said += setting_lines(declared.setting, reading.setting(name), clock)
    for side in reading.declared.tables if tables else ():
        said += side.describe(getattr(reading.problem, side.name), clock)
    return said


def setting_lines(setting: Setting, value: object, clock: Clock) -> list[tuple[str, str]]:
    match value:
        case tuple():
            return [(PINNED + pin.lot, f"position {pin.position}") for pin in value]
        case "":
            return []
        case str():
            text = setting.choices.get(value, value)
        case bool():
            text = "yes" if value else "no"
        case int() | float():
            text = (
                _exactly(value, clock.span(value), clock.symbol)
                if setting.kind == "time"
                else _exactly(value, number(value))
            )
        case _:
            text = NO_LIMIT
    return [(setting.label, text)]


def _exactly(value: float, rounded: str, symbol: str = "") -> str:
    """A workbook is read back, so no digit may be lost."""
    return rounded if round(value, 3) == value else f"{plain_text(value)} {symbol}".strip()
