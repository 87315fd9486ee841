"""Writes and reads scenarios: orders, settings and a plan's decisions as one JSON file, or packed into a link."""

import base64
import json
import zlib
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from pydantic import Field, ValidationError

from flowbatch.core.plan import Decisions, Plan, Status
from flowbatch.core.refusal import CheckFailed, Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs
from flowbatch.files.migration import SOLVED_AGAIN, read_anew, read_as_it_was, with_notice
from flowbatch.files.read import Reading, enforce_size, read, resolved
from flowbatch.files.result import Result

FORMAT = "flowbatch scenario"
VERSION = 2
LONGEST_LINK = 7_000  # characters: common proxies refuse a request line of more than 8 KB
_MOST_UNPACKED = 1_000_000
_STAND_IN_SECONDS = 1.0


class SavedPlan(Decisions):
    """A saved plan is a plan's decisions, with the value and the status that it had."""

    value: float
    status: Status  # for the file's readers; we prove it again or drop it


class Scenario(Frozen):
    """A scenario holds all that is needed to show a plan again: its name, its inputs and its decisions."""

    format: Literal["flowbatch scenario"]
    version: Literal[1, 2]
    name: str = Field(default="", max_length=300)
    inputs: Inputs
    plan: SavedPlan
    moved: tuple[str, ...] = Field(default=(), exclude_if=lambda names: not names)  # by hand, so an update pins them
    misread: bool = Field(default=False, exclude=True)  # if so, `plan` is only a quick one for the orders read anew

    @property
    def decisions(self) -> Decisions:
        """Return the saved plan's decisions."""
        return Decisions(sequence=self.plan.sequence, sizes=self.plan.sizes, slots=self.plan.slots)

    def opened(self) -> Reading:
        """Return the reading of the inputs. Refuse if the saved plan breaks their rules, or has another value."""
        reading = read(self.inputs)
        value = self._value(reading)
        if value != self.plan.value:
            raise Refusal(
                f"The scenario has been altered: its plan comes to {value:,.10g}, not the "
                f"{self.plan.value:,.10g} that it "
                "states. Ask for a fresh copy."
            )
        as_planned = reading.declared.as_planned
        return replace(reading, problem=as_planned(reading.problem, self.decisions)) if as_planned else reading

    def _value(self, reading: Reading) -> float:
        """Return the value that the saved decisions come to."""
        try:
            return reading.model.evaluate(reading.problem, self.decisions).value
        except (CheckFailed, LookupError, ValueError) as error:
            if isinstance(error, Refusal) or self.inputs.update is None:
                raise
        # An update's past is stored row by row, and rows can be at odds with each other in more ways than are tested.
        raise Refusal("The work that this scenario has behind it does not add up. Ask for a fresh copy.")


def is_scenario(data: bytes) -> bool:
    """Return whether a file begins like JSON, and so is no order book."""
    return data[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def to_scenario(result: Result, name: str = "", moved: Collection[str] = ()) -> bytes:
    """Return the result as a scenario file, with every guess and default of the reader's written out.

    `moved` names the orders or casts that the planner has moved by hand.
    """
    inputs = resolved(result.reading)
    saved = _saved(result.plan)
    scenario = Scenario(format="flowbatch scenario", version=2, name=name[:300], inputs=inputs, plan=saved)
    return scenario.but(moved=tuple(sorted(moved))).model_dump_json().encode()


def from_scenario(data: bytes) -> Scenario:
    """Return the scenario in a file of any format version. Refuse one that is damaged, or from a newer release."""
    enforce_size(len(data))
    try:
        content = json.loads(data)
        version = content["version"] if content["format"] == FORMAT else None
        if isinstance(version, int) and version > VERSION:
            raise Refusal(
                f"This scenario is from a newer flowbatch (format version {version}). Update flowbatch to open it."
            )
        scenario = Scenario.model_validate_json(data.removeprefix(b"\xef\xbb\xbf"))
    except Refusal:
        raise
    except ValidationError as error:
        path = ".".join(map(str, error.errors()[0]["loc"]))
        where = f" at {path[:80]}" if path else ""
        raise Refusal(f"This scenario file is damaged{where}. Ask for a fresh copy.") from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Refusal("This is not a flowbatch scenario file, or it is damaged. Ask for a fresh copy.") from None
    return _from_version_1(scenario) if scenario.version == 1 else scenario


def _from_version_1(old: Scenario) -> Scenario:
    """Return a version-1 scenario as version 2. It holds the cells as typed, so they are read and resolved now."""
    try:
        return _read_anew(old)
    except Refusal as refusal:
        as_it_was = old.but(version=2, inputs=resolved(read_as_it_was(old.inputs, str(refusal).partition("\n")[0])))
    as_it_was.opened()
    return as_it_was


def _read_anew(old: Scenario) -> Scenario:
    """Return the scenario as today's reader takes its cells, with a stand-in plan if the saved one no longer fits."""
    reading = read_anew(old.inputs, len(old.plan.sequence))
    new = old.but(version=2, inputs=resolved(reading))
    try:
        new.opened()
    except Refusal:
        # The reader leaves a notice wherever it departs from the first release's. Without one, the file is at fault.
        if not set(reading.notices) - set(old.inputs.orders.notices):
            raise
        plan = reading.model.solve(reading.problem, time_limit=min(reading.run.time_limit, _STAND_IN_SECONDS))
        inputs = new.inputs.but(orders=with_notice(new.inputs.orders, SOLVED_AGAIN))
        return new.but(inputs=inputs, plan=_saved(plan), misread=True)
    return new


def _saved(plan: Plan) -> SavedPlan:
    return SavedPlan(**dict(plan.decisions), value=plan.value, status=plan.status)


def to_link(scenario: bytes) -> str | None:
    """Return the text for an address's `plan` parameter, or None if it would be too long."""
    if len(scenario) > _MOST_UNPACKED:
        return None
    packed = base64.urlsafe_b64encode(zlib.compress(scenario, 9)).decode().rstrip("=")
    return packed if len(packed) <= LONGEST_LINK else None


def from_link(packed: str) -> Scenario:
    """Return the scenario in an address's `plan` parameter."""
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(packed[: LONGEST_LINK + 1] + "==="), _MOST_UNPACKED)
    except (ValueError, zlib.error):
        data = b""
    if not unpacker.eof:
        raise Refusal(
            "This link is cut off, damaged or too large. Copy the whole link again, or ask for the scenario file."
        )
    return from_scenario(data)
