"""The settings in a planner's words."""

from typing import Any

from flowbatch.core.clock import number
from flowbatch.files.read import Reading

LABELS = {
    "buffer": "Ladle places in the buffer",
    "setup": "Setup for each batch",
    "objective": "Goal",
    "method": "Method",
    "timing": "Timing",
    "line": "The orders run",
    "sequence": "Sequence",
    "equal_batches": "Equal batches only",
    "batching": "A batch takes",
    "max_batch": "Most jobs in a batch",
    "freeze": "Freeze the first rows",
    "max_wait": "Flag ladle waits over",
    "max_cast": "Most heats a tundish lasts",
    "split": "Split long lots into casts",
    "time_limit": "Longest search (seconds)",
    "seed": "Random seed",
}
CHOICES = {
    "makespan": "Earliest finish",
    "total-completion": "Least total lead time",
    "max-lateness": "Least worst lateness",
    "total-tardiness": "Least total lateness",
    "tardy-jobs": "Fewest late jobs",
    "best": "Best plan",
    "paper": "The paper's method",
    "as-given": "As in the file",
    "earliest": "As early as possible",
    "just-in-time": "Just in time",
    "separate": "Each on its own",
    "shared": "One after another",
    "fixed": "As in the file",
    "free": "May be changed",
    "sum": "Its jobs' total time",
    "max": "Its longest job's time",
}
TIMES = ("setup", "max_wait")


def settings_of(reading: Reading) -> list[tuple[str, str]]:
    """Every setting in force, defaults included."""
    problem, clock = reading.problem, reading.inputs.clock
    values: dict[str, Any] = dict(problem) | dict(reading.run)
    if reading.inputs.model != "steel":
        del values["split"]
    said = [("Plan start", f"{clock.start:%Y-%m-%d %H:%M}" if clock.start else "none"), ("Time unit", clock.unit)]
    for name in (name for name in LABELS if name in values):
        value = values[name]
        if isinstance(value, bool) or value is None:
            said.append((LABELS[name], {True: "yes", False: "no", None: "no limit"}[value]))
        else:
            said.append((LABELS[name], clock.span(value) if name in TIMES else CHOICES.get(value) or number(value)))
    said += [("Your own batch sizes", reading.run.own_sizes)] * bool(reading.run.own_sizes)
    said += [(f"Pinned: {pin.lot}", f"position {pin.position}") for pin in values.get("pins", ())]
    for count, stop in enumerate(values.get("downtime", ()), 1):
        said.append((f"Downtime {count}", f"{stop.resource}, {clock.moment(stop.start)} to {clock.moment(stop.end)}"))
    for change in values.get("changeovers", ()):
        time = "never" if change.time is None else clock.span(change.time)
        said.append((f"Changeover from {change.from_grade} to {change.to_grade}", time))
    return said
