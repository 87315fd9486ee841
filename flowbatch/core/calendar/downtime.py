"""The side table of times when a machine is stopped."""

from collections.abc import Callable, Mapping, Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Field, Schema, header_key
from flowbatch.core.interface.side_table import OrderBook, ResolvedTable, SideTable
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.values import Due, Frozen

ALL = "all"  # every machine
Machines = Callable[[OrderBook], Mapping[str, str]]  # each name that a machine goes by, with its resource in the plan

_WORDS_FOR_ALL = {ALL, "alle", "tous", "toutes", "tutte", "todas", "shop", "plant"}
_MACHINE_HEADERS = (
    "maschine|anlage|work ?cent(er|re)|equipment",
    "(machine|resource|work ?cent(er|re)|(work ?)?station|equipment)( name)?|arbeitsplatz|ressource|poste de travail"
    "|macchina|maquina|maszyna|stroj|werkplek",
    "(machine|resource|work ?cent(er|re)|(work ?)?station|equipment) (id|code|no)",
)
_START_HEADERS = ("(start|begin|from)( date)?|von|beginn|debut|inizio|inicio",)
_END_HEADERS = ("(end|finish|to)( date)?|bis|ende|fin|fine",)
_MOST_NAMED = 12

RESOURCE = Field("resource", "text", 'a machine, or "all"', "machine", titled="Machine", guesses=_MACHINE_HEADERS)
DOWNTIME = Schema(
    "",
    "stop",
    "lots",
    (
        RESOURCE,
        Field(
            "start",
            "from",
            "when the stop begins",
            "from start_time",
            required=True,
            signed=True,
            guesses=_START_HEADERS,
        ),
        Field(
            "end", "until", "when the stop ends", "to until end_time", required=True, signed=True, guesses=_END_HEADERS
        ),
    ),
)


class Outage(Frozen):
    """An `Outage` is a span in which one machine, or all, cannot work. Its times count from the plan's start."""

    resource: str = ALL
    start: Due
    end: Due


def means_all(name: str) -> bool:
    """Return whether a name stands for every machine."""
    return header_key(name) in _WORDS_FOR_ALL or name == "*"


def resource_of(name: str, row: int, machines: Mapping[str, str]) -> str | Fault:
    """Return the resource that a planner means by `name`, or `ALL`, or else a fault for that `row` of the file.

    `machines` maps each name that a machine goes by to its resource. Letter case and punctuation do not matter.
    """
    resource = machines.get(name)
    if not resource and header_key(name):
        resource = next((machines[other] for other in machines if header_key(other) == header_key(name)), None)
    if resource:
        return resource
    if means_all(name):
        return ALL
    resources = list(dict.fromkeys(machines.values()))
    choice = " or ".join(f'"{each}"' for each in resources[:_MOST_NAMED])
    return Fault(f'This is not a machine. Type {choice}, or "{ALL}".', row, "resource", name)


class DowntimeTable(SideTable[Outage, Outage]):
    """A `DowntimeTable` reads and describes a problem's outages. `machines` gives the names that a row may use."""

    name = "downtime"
    schema = DOWNTIME
    row = Outage
    sheets = ("holiday",)
    help = "Holidays and repairs. Start and end are dates, or times from the start. A date alone is the whole day."

    def __init__(self, machines: Machines) -> None:
        self.machines = machines

    def resolve(self, rows: Sequence[tuple[int, Outage]], book: OrderBook, clock: Clock) -> ResolvedTable:
        """Match each stop to its machine, and refuse unknown machines and stops that end before they start."""
        machines = self.machines(book)
        faults = []
        outages = []
        for number, stop in rows:
            resource = resource_of(stop.resource, number, machines)
            if isinstance(resource, Fault):
                faults.append(resource)
            elif stop.end < stop.start:
                faults.append(Fault("The stop ends before it starts. Swap the two.", number, "end"))
            else:
                outages.append(stop.but(resource=resource))
        if faults:
            raise Refusal(*faults)
        return ResolvedTable(tuple(outages))

    def describe(self, rows: Sequence[Outage], clock: Clock) -> list[tuple[str, str]]:
        """Return a label, and the machine and times in words, for each stop."""
        return [
            (f"Downtime {count}", f"{stop.resource}, {clock.moment(stop.start)} to {clock.moment(stop.end)}")
            for count, stop in enumerate(rows, 1)
        ]
