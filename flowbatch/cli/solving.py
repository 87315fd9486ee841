"""From the arguments of a model's command, or of `flowbatch run`, to its plan."""

import argparse
import re
from dataclasses import replace
from typing import Any

from flowbatch.cli.arguments import file_bytes, given, options_from, pairs_of, routings_from
from flowbatch.cli.flags import ON_EVERY_COMMAND
from flowbatch.cli.start import with_start
from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import header_key
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import quoted_names
from flowbatch.files import scenario
from flowbatch.files.exported import WORKBOOK_OF_AN_UPDATE, plan_in
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.files.opening import open_file, open_side_table
from flowbatch.files.profile import Profile, from_profile
from flowbatch.files.read import Reading, read
from flowbatch.files.reader.order_book import read_orders
from flowbatch.files.result import Result, solve
from flowbatch.files.settings import place_from
from flowbatch.registry import DECLARED
from flowbatch.update.steady import with_proof_of

_UNUSED = "Pins and a limit on moves make no difference here: under these settings no order can change its place."
_KEPT = "This is the workbook's own plan, which was changed by hand. Give any setting to plan afresh."
_RULES_OF_CASTS = ("max_cast", "due_window", "width_step", "cast_cost")
_BETWEEN_PAIRS = re.compile(r"(?<=\d),(?=[^=]+=)")  # the comma in eaf=2,lf=3


def solve_file(arguments: argparse.Namespace) -> Result:
    """Read the order book that a model's command names, and solve it.

    A flag counts before a profile, and both count before what an exported workbook says. Such a workbook's plan is
    where the search starts. If it was changed by hand, or none meets the goal better, and no flag changes the
    problem, it is the result.
    """
    model = arguments.command
    data = file_bytes(arguments.file)
    if scenario.is_scenario(data):
        raise Refusal("This looks like a scenario file. Open it with: flowbatch run FILE")
    profile = from_profile(file_bytes(arguments.profile), model) if arguments.profile else Profile(model=model)
    encoding = arguments.encoding or profile.encoding
    opened = open_file(
        model, data, encoding, arguments.sheet or profile.sheet, arguments.only_orders, routings_from(arguments)
    )
    exported = opened.exported
    tables = _side_tables_from(arguments)
    known = profile.options_for(opened.orders) if arguments.profile else Options()
    known = known.but(grade_times=opened.grade_times or known.grade_times)
    clock = exported.clock if exported else Clock(unit=profile.time_unit)
    clock = with_start(arguments, clock.but(unit=arguments.time_unit or clock.unit))
    settings = _settings_from(arguments, clock)
    inputs = Inputs(
        model=model,
        orders=opened.orders,
        clock=clock,
        options=options_from(arguments, known),
        settings=(exported.settings if exported else {}) | settings,
        tables=opened.tables | tables,
    )
    if not settings.keys().isdisjoint(_RULES_OF_CASTS):  # a workbook's casts were formed under others
        inputs = inputs.but(settings={name: value for name, value in inputs.settings.items() if name != "casts"})
    _require_settings(inputs)
    reading = with_notice_of_unused_flags(read(inputs) if exported else _read_new(inputs))
    _require_work_centres(reading, settings.get("machines", []))
    if not exported:
        return solve(reading)
    if exported.updated:
        return solve(replace(reading, notices=(*reading.notices, WORKBOOK_OF_AN_UPDATE)))
    decisions = plan_in(reading, exported.operations)
    same_problem = not tables and settings.keys() <= set(ON_EVERY_COMMAND)
    if not (decisions and same_problem):
        return solve(reading, hint=decisions)
    if exported.by_hand:
        reading = replace(reading, notices=(*reading.notices, _KEPT))
        return solve(reading, hint=decisions).with_decisions(decisions)
    best = solve(reading, hint=decisions)
    kept = Result(reading, reading.model.evaluate(reading.problem, decisions))
    return with_proof_of(kept, best) if kept.plan.value == best.plan.value == exported.value else best


def _read_new(inputs: Inputs) -> Reading:
    """Read a new order book, with the settings that it starts on wherever no flag gives one.

    Without a goal, dates that have been set aside for want of a start are refused, as they would decide the goal.
    """
    orders = read_orders(inputs.model, inputs.orders, inputs.clock, inputs.options)
    doubts = orders.grid.doubts if orders.grid else ()
    if "objective" not in inputs.settings and any(doubt.option == "start" for doubt in doubts):
        raise Refusal(questions=doubts)
    starting = DECLARED[inputs.model].starting_settings(orders.items, inputs.settings)
    return read(inputs.but(settings=inputs.settings | starting), orders)


def _require_work_centres(reading: Reading, counts: list[list[str]]) -> None:
    """Refuse a flag's count of machines for a work centre that the shop does not have."""
    if not (counts and reading.declared.work_centres):
        return
    centres = reading.declared.work_centres(reading.problem)
    keys = {header_key(centre) or centre for centre in centres}
    unknown = [name for name, _ in counts if (header_key(name) or name) not in keys]
    if unknown:
        raise Refusal(
            f"--machines names {quoted_names(unknown)}, but no step and no machine list has such a work centre. "
            f"The work centres are {quoted_names(centres)}."
        )


def open_scenario(arguments: argparse.Namespace) -> Result:
    """Return the plan that a scenario file has saved. The search runs again only to prove how good it is."""
    saved = scenario.from_scenario(file_bytes(arguments.file))
    inputs = saved.opened().inputs
    settings = inputs.settings | given(arguments, *ON_EVERY_COMMAND)
    inputs = inputs.but(settings=settings, clock=with_start(arguments, inputs.clock))
    best = solve(read(inputs), hint=saved.decisions)
    return best if saved.misread else best.with_decisions(saved.decisions)


def with_notice_of_unused_flags(reading: Reading) -> Reading:
    """Add a notice if there are pins or a limit on moves, though no order can change its place."""
    settings = reading.inputs.settings
    can_move = reading.problem.may_reorder or (reading.declared.routed and reading.problem.running)
    limits_moves = settings.get("pins") or settings.get("max_moves") is not None
    if limits_moves and not can_move:
        return replace(reading, notices=(*reading.notices, _UNUSED))
    return reading


def _settings_from(arguments: argparse.Namespace, clock: Clock) -> dict[str, Any]:
    """Return the settings that flags give. Pins and a limit on moves free the sequence, unless a flag fixes it."""
    declaration = DECLARED[arguments.command]
    settings = given(arguments, *declaration.settings)
    for name, declared in declaration.settings.items():
        if declared.setting.kind == "counts" and name in settings:
            settings[name] = _counts(declared.flag, settings[name])
    pins = pairs_of("--pin", getattr(arguments, "pin", None))
    if pins and "pinned" in declaration.settings:
        settings["pinned"] = [place_from(name, place, clock) for name, place in pins]
    elif pins:
        settings["pins"] = [{"lot": lot, "position": position} for lot, position in pins]
    if "pins" in settings or "max_moves" in settings:
        return dict(declaration.free_sequence) | settings
    return settings


def _counts(flag: str, texts: list[str]) -> list[list[str]]:
    """Split values such as "eaf=2,lf=3" into pairs of a name and a count, and refuse a count below 1."""
    pairs = pairs_of(flag, [pair for text in texts for pair in _BETWEEN_PAIRS.split(text)])
    for name, count in pairs:
        if not (count.isdecimal() and count.strip("0")):
            raise Refusal(f'{flag} "{name}={count}" needs a whole number of 1 or more.')
    return [list(pair) for pair in pairs]


def _side_tables_from(arguments: argparse.Namespace) -> dict[str, Table]:
    """Open the files that flags such as `--shifts` name."""
    tables = {}
    for side in DECLARED[arguments.command].tables:
        path = getattr(arguments, side.name)
        if path:
            tables[side.name] = open_side_table(side, file_bytes(path), arguments.encoding)
    return tables


def _require_settings(inputs: Inputs) -> None:
    """Refuse inputs that lack a setting without a default, and name its flag."""
    for name, declared in DECLARED[inputs.model].settings.items():
        if declared.field.is_required() and name not in inputs.settings:
            raise Refusal(f"{declared.flag} is needed: {declared.setting.label.lower()}.")
