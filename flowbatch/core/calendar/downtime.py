"""The side table of times when a machine is stopped."""

from collections.abc import Callable, Mapping, Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Field, Schema, key
from flowbatch.core.interface.side_table import Book, Settled, SideTable
from flowbatch.core.problem import Due, Frozen
from flowbatch.core.refusal import Fault, Refusal

ALL = "all"  # every machine
Machines = Callable[[Book], Mapping[str, str]]  # each name that a machine goes by, with its resource in the plan

_EVERY = {ALL, "alle", "tous", "toutes", "tutte", "todas", "shop", "plant"}
_MACHINES = ("maschine|anlage|work ?cent(er|re)|equipment",)
_STARTS = ("(start|begin|from)( date)?|von|beginn|debut|inizio|inicio",)
_ENDS = ("(end|finish|to)( date)?|bis|ende|fin|fine",)
_MOST_NAMED = 12

RESOURCE = Field("resource", "text", 'a machine, or "all"', "machine", titled="Machine", guesses=_MACHINES)
DOWNTIME = Schema(
    "",
    "stop",
    "lots",
    (
        RESOURCE,
        Field("start", "from", "when the stop begins", "from start_time", required=True, signed=True, guesses=_STARTS),
        Field("end", "until", "when the stop ends", "to until end_time", required=True, signed=True, guesses=_ENDS),
    ),
)


class Outage(Frozen):
    resource: str = ALL
    start: Due
    end: Due


def resource_of(name: str, row: int, machines: Mapping[str, str]) -> str | Fault:
    if found := machines.get(name) or next(
        (machines[other] for other in machines if key(other) == key(name) != ""), None
    ):
        return found
    if key(name) in _EVERY or name == "*":
        return ALL
    choice = " or ".join(f'"{resource}"' for resource in list(dict.fromkeys(machines.values()))[:_MOST_NAMED])
    return Fault(f'This is not a machine. Type {choice}, or "{ALL}".', row, "resource", name)


class DowntimeTable(SideTable[Outage, Outage]):
    name = "downtime"
    schema = DOWNTIME
    row = Outage
    sheets = ("holiday",)
    help = "Holidays and repairs. Start and end are dates, or times from the start. A date alone is the whole day."

    def __init__(self, machines: Machines) -> None:
        self.machines = machines

    def settle(self, rows: Sequence[tuple[int, Outage]], book: Book, clock: Clock) -> Settled:
        machines = self.machines(book)
        faults = []
        outages = []
        for number, stop in rows:
            if isinstance(resource := resource_of(stop.resource, number, machines), Fault):
                faults.append(resource)
            elif stop.end < stop.start:
                faults.append(Fault("The stop ends before it starts. Swap the two.", number, "end"))
            else:
                outages.append(stop.but(resource=resource))
        if faults:
            raise Refusal(*faults)
        return Settled(tuple(outages))

    def describe(self, rows: Sequence[Outage], clock: Clock) -> list[tuple[str, str]]:
        return [
            (f"Downtime {count}", f"{stop.resource}, {clock.moment(stop.start)} to {clock.moment(stop.end)}")
            for count, stop in enumerate(rows, 1)
        ]
