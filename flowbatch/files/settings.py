"""The settings in a planner's words."""

from flowbatch.core.clock import SECONDS, Clock, number
from flowbatch.core.interface.setting import Setting
from flowbatch.files.read import Reading
from flowbatch.files.reader.values.notation import Moment, written
from flowbatch.files.reader.values.numbers import plain_text
from flowbatch.registry import DECLARED

PLAN_START = "Plan start"
TIME_UNIT = "Time unit"
PINNED = "Pinned: "
NO_START = "none"
NO_LIMIT = "no limit"
_OF_THE_RISK = ("spread", "runs")
_SPOKEN_BELOW = 1_000 * SECONDS["hours"]  # from there on, the hours would get a thousands separator

# All the models' settings at a glance, under the names that were released.
_ALL = [entry for declared in DECLARED.values() for entry in declared.settings.values()]
LABELS = {entry.name: entry.setting.label for entry in _ALL}
CHOICES = {value: words for entry in _ALL for value, words in entry.setting.choices.items()}
TIMES = tuple(entry.name for entry in _ALL if entry.setting.kind == "time")


class _ExactClock(Clock):
    """For what the planner typed. A workbook is read back, and Compare looks for differences, so no digit is lost."""

    def _step(self, time: float, among: float) -> int:
        return 1

    def span(self, time: float, among: float = 0) -> str:
        seconds = time * SECONDS[self.unit]
        if self.unit != "days" and abs(seconds) < _SPOKEN_BELOW and seconds % SECONDS["minutes"] == 0:
            return super().span(time)
        return "1 day" if (time, self.unit) == (1, "days") else f"{plain_text(time)} {self.symbol}"


def _exact(clock: Clock) -> Clock:
    return _ExactClock(unit=clock.unit, start=clock.start)


def settings_of(reading: Reading, tables: bool = True) -> list[tuple[str, str]]:
    """Every setting in force, defaults included."""
    clock = reading.inputs.clock
    start = written(Moment(clock.start, whole_day=False)) if clock.start else NO_START
    said = [(PLAN_START, start), (TIME_UNIT, clock.unit)]
    if running := reading.problem.running:
        said += [("Updated", clock.when(running.now)), ("Behind by", _exact(clock).span(running.behind))]
    for name, declared in reading.declared.settings.items():
        if name in _OF_THE_RISK and reading.run.spread is None:
            continue
        said += setting_lines(declared.setting, reading.setting(name), clock)
    for side in reading.declared.tables if tables else ():
        said += side.describe(getattr(reading.problem, side.name), _exact(clock))
    return said


def setting_lines(setting: Setting, value: object, clock: Clock) -> list[tuple[str, str]]:
    match value:
        case tuple() if setting.kind == "counts":
            return [(f"{setting.label}: {name}", str(count)) for name, count in value]
        case tuple():
            return [(PINNED + pin.lot, f"position {pin.position}") for pin in value]
        case "":
            return []
        case None if setting.kind == "grade":  # any word for "none" could be the name of a grade
            return []
        case str():
            text = setting.choices.get(value, value)
        case bool():
            text = "yes" if value else "no"
        case int() | float():
            text = _exact(clock).span(value) if setting.kind == "time" else _exact_number(value)
        case _:
            text = NO_LIMIT
    return [(setting.label, text)]


def _exact_number(value: float) -> str:
    return number(value) if round(value, 3) == value else plain_text(value)
