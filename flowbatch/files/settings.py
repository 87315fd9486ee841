"""The settings in a planner's words."""

from flowbatch.core.clock import Clock, number
from flowbatch.core.setting import Setting
from flowbatch.files.read import Reading
from flowbatch.registry import DECLARED

# All the models' settings at a glance, under the names that were released.
_ALL = [entry for declared in DECLARED.values() for entry in declared.settings.values()]
LABELS = {entry.name: entry.setting.label for entry in _ALL}
CHOICES = {value: words for entry in _ALL for value, words in entry.setting.choices.items()}
TIMES = tuple(entry.name for entry in _ALL if entry.setting.kind == "time")


def settings_of(reading: Reading) -> list[tuple[str, str]]:
    """Every setting in force, defaults included."""
    clock = reading.inputs.clock
    said = [("Plan start", f"{clock.start:%Y-%m-%d %H:%M}" if clock.start else "none"), ("Time unit", clock.unit)]
    for name, declared in reading.declared.settings.items():
        said += setting_lines(declared.setting, reading.setting(name), clock)
    for side in reading.declared.tables:
        said += side.describe(getattr(reading.problem, side.name), clock)
    return said


def setting_lines(setting: Setting, value: object, clock: Clock) -> list[tuple[str, str]]:
    match value:
        case tuple():
            return [(f"Pinned: {pin.lot}", f"position {pin.position}") for pin in value]
        case "":
            return []
        case str():
            text = setting.choices.get(value, value)
        case bool():
            text = "yes" if value else "no"
        case int() | float():
            text = clock.span(value) if setting.kind == "time" else number(value)
        case _:
            text = "no limit"
    return [(setting.label, text)]
