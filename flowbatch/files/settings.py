"""Puts the settings into a planner's words."""

from flowbatch.core.clock import SECONDS, Clock, number
from flowbatch.core.interface.setting import Setting
from flowbatch.files.read import Reading
from flowbatch.files.reader.values.notation import Moment, written
from flowbatch.files.reader.values.numbers import plain_text

UPDATED = "Updated"
PLAN_START = "Plan start"
TIME_ZONE = "Time zone"
TIME_UNIT = "Time unit"
PINNED = "Pinned: "
NO_START = "none"
NO_LIMIT = "no limit"
_OF_THE_RISK = ("spread", "runs")  # settings that count only if a spread is given
_SPOKEN_BELOW = 1_000 * SECONDS["hours"]  # from there on, the hours would get a thousands separator


class _ExactClock(Clock):
    """An `_ExactClock` writes the times that a planner typed without rounding them.

    A workbook is read back, and Compare looks for differences, so no digit may be lost.
    """

    def _rounding_step(self, time: float, among: float) -> int:
        return 1

    def span(self, time: float, among: float = 0) -> str:
        """Write a length of time in hours and minutes where that is exact, and else as a number with its unit."""
        seconds = time * SECONDS[self.unit]
        if self.unit != "days" and abs(seconds) < _SPOKEN_BELOW and seconds % SECONDS["minutes"] == 0:
            return super().span(time)
        return "1 day" if (time, self.unit) == (1, "days") else f"{plain_text(time)} {self.symbol}"


def _exact(clock: Clock) -> Clock:
    return _ExactClock(**dict(clock))


def settings_of(reading: Reading, tables: bool = True) -> list[tuple[str, str]]:
    """Return a label and a text for each setting in force, defaults included, and with `tables` for side tables."""
    clock = reading.inputs.clock
    start = written(Moment(clock.start, whole_day=False)) if clock.start else NO_START
    lines = [(PLAN_START, start)]
    if clock.start and clock.zone:
        lines.append((TIME_ZONE, clock.zone))
    lines.append((TIME_UNIT, clock.unit))
    running = reading.problem.running
    if running:
        lines += [(UPDATED, clock.when(running.now)), ("Behind by", _exact(clock).span(running.behind))]
    for name, declared in reading.declared.settings.items():
        if name in _OF_THE_RISK and reading.run.spread is None:
            continue
        lines += setting_lines(declared.setting, reading.setting(name), clock)
    if tables:
        for side in reading.declared.tables:
            lines += side.describe(getattr(reading.problem, side.name), _exact(clock))
    return lines


def setting_lines(setting: Setting, value: object, clock: Clock) -> list[tuple[str, str]]:
    """Return the labels and texts for one setting: usually one pair, but one for each pin or count, or none."""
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
    """Write a number in the usual way if that loses no digit, and else in full."""
    return number(value) if round(value, 3) == value else plain_text(value)
