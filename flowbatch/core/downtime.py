"""The side table of times when a machine is stopped."""

from collections.abc import Callable, Mapping, Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.problem import Due, Frozen
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.schema import Field, Schema, key
from flowbatch.core.side_table import Book, Settled, SideTable

_STARTS = ("(start|begin|from)( date)?|von|beginn|debut|inizio|inicio",)
_ENDS = ("(end|finish|to)( date)?|bis|ende|fin|fine",)

DOWNTIME = Schema(
    "",
    "stop",
    "lots",
    (
        Field(
            "resource",
            "text",
            "the machine",
            "machine",
            required=True,
            guesses=("maschine|anlage|work ?cent(er|re)|equipment",),
        ),
        Field("start", "from", "when the stop begins", "from start_time", required=True, signed=True, guesses=_STARTS),
        Field("end", "until", "when the stop ends", "to until end_time", required=True, signed=True, guesses=_ENDS),
    ),
)


class Outage(Frozen):
    resource: str
    start: Due
    end: Due


class DowntimeTable(SideTable[Outage]):
    name, schema, row = "downtime", DOWNTIME, Outage

    def __init__(self, machines: Callable[[Book], Mapping[str, str]], help: str) -> None:
        """`machines` gives each name that a machine goes by, with its resource in the plan."""
        self._machines, self.help = machines, f"{help} Start and end are dates, or times from the start."

    def settle(self, rows: Sequence[tuple[int, Outage]], book: Book) -> Settled:
        machines = {key(name): resource for name, resource in self._machines(book).items()}
        choice = " or ".join(f'"{resource}"' for resource in dict.fromkeys(machines.values()))
        faults, outages = [], []
        for number, stop in rows:
            if key(stop.resource) not in machines:
                faults.append(Fault(f"This is not a machine. Type {choice}.", number, "resource", stop.resource))
            elif stop.end < stop.start:
                faults.append(Fault("The stop ends before it starts. Swap the two.", number, "end"))
            else:
                outages.append(stop.but(resource=machines[key(stop.resource)]))
        if faults:
            raise Refusal(*faults)
        return Settled(tuple(outages))

    def describe(self, rows: Sequence[Outage], clock: Clock) -> list[tuple[str, str]]:
        return [
            (f"Downtime {count}", f"{stop.resource}, {clock.moment(stop.start)} to {clock.moment(stop.end)}")
            for count, stop in enumerate(rows, 1)
        ]
