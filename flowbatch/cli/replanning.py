"""From the arguments of `flowbatch replan` to the updated plan."""

import argparse
import re

from flowbatch.cli.flags import ON_EVERY_COMMAND
from flowbatch.cli.solving import file_bytes, given, options_from, pairs_of, with_unused_flags
from flowbatch.core.calendar.downtime import Outage, resource_of
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_file
from flowbatch.files.profile import from_profile
from flowbatch.files.read import read, validated
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import duration, tidy
from flowbatch.files.result import Result, solve
from flowbatch.files.scenario import from_scenario
from flowbatch.update.news import News, known_columns, repinned, updated

_LIKE_A_DATE = re.compile(r"\d[-/:]\d")  # such as 06:30, which on a dated plan is no length of time


def replan(arguments: argparse.Namespace) -> Result:
    scenario = from_scenario(file_bytes(arguments.file))
    reading = read(scenario.opened().inputs)
    saved = Result(reading, reading.model.evaluate(reading.problem, scenario.decisions))
    clock = reading.inputs.clock
    now = _moment("--now", arguments.now, clock)
    behind = _length("--behind", arguments.behind, clock) if arguments.behind else 0
    down = [_outage(saved, name, now, until) for name, until in pairs_of("--down", arguments.down)]
    inputs = updated(saved, News(now, behind, arguments.done or (), arguments.cancelled or (), down))
    # The saved plan's limit counted from another plan.
    settings = inputs.settings | {"max_moves": arguments.max_moves} | given(arguments, "split", *ON_EVERY_COMMAND)
    inputs = inputs.but(
        settings=settings | ({} if arguments.max_moves is None else dict(reading.declared.free_sequence))
    )
    return solve(with_unused_flags(read(repinned(_with_orders(arguments, inputs)) if arguments.orders else inputs)))


def _with_orders(arguments: argparse.Namespace, inputs: Inputs) -> Inputs:
    profile = from_profile(file_bytes(arguments.profile), inputs.model) if arguments.profile else None
    encoding, sheet = (getattr(arguments, name) or getattr(profile, name, None) for name in ("encoding", "sheet"))
    opened = open_file(inputs.model, file_bytes(arguments.orders), encoding, sheet, arguments.only_orders)
    known = (
        profile.options_for(opened.orders) if profile else Options(columns=known_columns(inputs.orders, opened.orders))
    )
    options = options_from(arguments, known.but(grade_times=opened.grade_times or known.grade_times))
    return inputs.but(orders=opened.orders, options=options, tables=opened.tables | inputs.tables)


def _length(flag: str, text: str, clock: Clock) -> float:
    if (seconds := duration(tidy(text), "point", SECONDS[clock.unit])) is None:
        raise Refusal(f'{flag} "{text}" is not a length of time. Give a number of {clock.unit}, or write it as "2 h".')
    return float(seconds / SECONDS[clock.unit])


def _moment(flag: str, text: str, clock: Clock) -> float:
    """A date, or else the time since the plan's start."""
    date = moment(tidy(text), "dmy")
    if date is None and not (clock.start and _LIKE_A_DATE.search(text)):
        return _length(flag, text, clock)
    if date is None or date != moment(tidy(text), "mdy"):
        raise Refusal(f'{flag} "{text}" is not a clear date and time. Write it as "2027-03-03 06:00".')
    if clock.start is None:
        raise Refusal(f"The saved plan has no start date, so give {flag} as a number of {clock.unit} from its start.")
    return clock.since_start(date.at)


def _outage(saved: Result, machine: str, now: float, until: str) -> Outage:
    stages = dict(saved.plan.routing.stages) if saved.plan.routing else {}
    resource = resource_of(machine, 0, {name: name for name in (*saved.problem.calendars.resources, *stages)})
    if isinstance(resource, Fault):
        raise Refusal(f'--down "{machine}": {resource.message}')
    return validated(Outage, {"resource": resource, "start": now, "end": _moment("--down", until, saved.clock)})
