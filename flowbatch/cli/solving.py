"""From a command's arguments to its plan."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowbatch.cli.flags import ON_EVERY_COMMAND
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files import scenario
from flowbatch.files.exported import plan_in
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_file, open_side_table
from flowbatch.files.profile import Profile, from_profile
from flowbatch.files.read import Reading, enforce_size, open_table, read, validated
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import tidy
from flowbatch.files.result import Result, solve
from flowbatch.registry import DECLARED

_ANSWERS = ("decimal", "date_order", "repeats", "hidden", "totals", "keep_row", "priority", "heat_size")
_UNUSED = "Pins and a limit on moves make no difference here: under these settings no order can change its place."
_NEXT_PAIR = re.compile(r"(?<=\d),(?=[^=]+=)")  # as in eaf=2,lf=3
_KEPT = "This is the workbook's own plan, which was changed by hand. Give any setting to plan afresh."


def solve_file(arguments: argparse.Namespace) -> Result:
    """A flag counts before a profile, and both count before what an exported workbook says."""
    model = arguments.command
    data = file_bytes(arguments.file)
    if scenario.is_scenario(data):
        raise Refusal("This looks like a scenario file. Open it with: flowbatch run FILE")
    profile = from_profile(file_bytes(arguments.profile), model) if arguments.profile else Profile(model=model)
    encoding = arguments.encoding or profile.encoding
    opened = open_file(model, data, encoding, arguments.sheet or profile.sheet, arguments.only_orders)
    exported = opened.exported
    settings = _settings(arguments)
    tables = {
        side.name: open_side_table(side, file_bytes(path), arguments.encoding)
        for side in DECLARED[model].tables
        if (path := getattr(arguments, side.name))
    }
    known = profile.options_for(opened.orders) if arguments.profile else Options()
    known = known.but(grade_times=opened.grade_times or known.grade_times)
    clock = exported.clock if exported else Clock(unit=profile.time_unit)
    inputs = Inputs(
        model=model,
        orders=opened.orders,
        clock=_clock(arguments, clock.but(unit=arguments.time_unit or clock.unit)),
        options=options_from(arguments, known),
        settings=(exported.settings if exported else {}) | settings,
        tables=opened.tables | tables,
    )
    for name, declared in DECLARED[model].settings.items():
        if declared.field.is_required() and name not in inputs.settings:
            raise Refusal(f"{declared.flag} is needed: {declared.setting.label.lower()}.")
    reading = with_unused_flags(read(inputs))
    decisions = plan_in(reading, exported.operations) if exported else None
    if decisions and exported and exported.by_hand and not tables and settings.keys() <= set(ON_EVERY_COMMAND):
        return solve(replace(reading, notices=(*reading.notices, _KEPT)), hint=decisions).with_decisions(decisions)
    return solve(reading, hint=decisions)


def replay(arguments: argparse.Namespace) -> Result:
    """The saved plan. The search runs again only to prove how good it is."""
    saved = scenario.from_scenario(file_bytes(arguments.file))
    inputs = saved.opened().inputs
    settings = inputs.settings | given(arguments, *ON_EVERY_COMMAND)
    best = solve(read(inputs.but(settings=settings, clock=_clock(arguments, inputs.clock))), hint=saved.decisions)
    return best if saved.misread else best.with_decisions(saved.decisions)


def with_unused_flags(reading: Reading) -> Reading:
    settings = reading.inputs.settings
    applies = reading.problem.may_reorder or (reading.declared.routed and reading.problem.running)
    if applies or not (settings.get("pins") or settings.get("max_moves") is not None):
        return reading
    return replace(reading, notices=(*reading.notices, _UNUSED))


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    settings = given(arguments, *DECLARED[arguments.command].settings)
    for name, declared in DECLARED[arguments.command].settings.items():
        if declared.setting.kind == "counts" and name in settings:
            typed = [pair for text in settings[name] for pair in _NEXT_PAIR.split(text)]
            settings[name] = [list(pair) for pair in pairs_of(declared.flag, typed)]
            if bad := [f"{what}={n}" for what, n in settings[name] if not (n.isdecimal() and n.strip("0"))]:
                raise Refusal(f'{declared.flag} "{bad[0]}" needs a whole number of 1 or more.')
    if pins := pairs_of("--pin", getattr(arguments, "pin", None)):
        settings["pins"] = [{"lot": lot, "position": position} for lot, position in pins]
    about_moves = "pins" in settings or "max_moves" in settings
    return dict(DECLARED[arguments.command].free_sequence) | settings if about_moves else settings


def options_from(arguments: argparse.Namespace, known: Options) -> Options:
    options = dict(known) | given(arguments, *_ANSWERS)
    options["columns"] = known.columns | dict(pairs_of("--column", arguments.column))
    options["read"] = known.read | dict(pairs_of("--read", arguments.read))
    options |= {name: open_table(file_bytes(path)) for name, path in given(arguments, "grade_times").items()}
    return validated(Options, options)


def file_bytes(path: Path) -> bytes:
    enforce_size(path.stat().st_size)
    return path.read_bytes()


def pairs_of(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    if bad := [text for text in texts or () if "=" not in text]:
        raise Refusal(f'{flag} "{bad[0]}" needs an equals sign. See --help.')
    return [(left.strip(), right.strip()) for left, _, right in (text.rpartition("=") for text in texts or ())]


def _clock(arguments: argparse.Namespace, clock: Clock) -> Clock:
    if arguments.start is None:
        return clock
    start = moment(tidy(arguments.start), "dmy")
    if start is None or start != moment(tidy(arguments.start), "mdy"):
        raise Refusal(f'--start "{arguments.start}" is not a clear date. Write it as "2027-03-01 06:00".')
    return clock.but(start=start.at)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
