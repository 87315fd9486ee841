"""The Gantt chart as pictures for a report."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise

from flowbatch.charts.gantt import Spec, gantt_spec
from flowbatch.charts.timeline.bars import MOST_BARS, Drawing, draw
from flowbatch.charts.timeline.separate import alone
from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item
from flowbatch.core.text import legible

_PAPER_WIDTH = 1_040
_MOST_PRINTED = 50  # charts in one report
_ROUTED_DAYS = 2  # in one chart, where each bar needs room for a name of its own
_LEEWAY = 1.15  # by which a plan may be longer than one chart's days, and still be left whole
_NARROW = "A name is shortened or left out where its bar is too narrow."


def pictures(plan: Plan, items: Sequence[Item], clock: Clock) -> tuple[str, str]:
    """As SVG, with a caption. Separate orders get a picture each, and a long plan one more for each week."""
    if not plan.separate:
        drawing = draw(plan, items, clock)
        parts = _parts(plan, clock)
        drawings = [{"": drawing}, *({title: draw(plan, items, clock, window)} for title, window in parts.items())]
        said = [drawing.note or _NARROW, *(["The whole plan is followed by its parts."] if parts else [])]
        return "\n".join(map(_svg, drawings)), " ".join(said)
    own = {item.name: draw(alone(plan, index), [item], clock) for index, item in enumerate(items[:_MOST_PRINTED])}
    said = ["The number on a bar is the size of its batch."] if any(not d.note for d in own.values()) else []
    said += ["Each order is planned on its own, from the same start."] if len(items) > 1 else []
    said += [f"The first {_MOST_PRINTED} of {len(items):,} orders are drawn."] if len(items) > _MOST_PRINTED else []
    said += [f"{name}: {drawing.note}" for name, drawing in own.items() if drawing.note]
    return "\n".join(_svg({name: drawing}) for name, drawing in own.items()), " ".join(said)


def _parts(plan: Plan, clock: Clock) -> dict[str, tuple[int, int]]:
    """Windows in ticks, by title. Weeks begin on Monday. There are none if they would be too many, or too full."""
    ops = plan.operations
    days = _ROUTED_DAYS if plan.routing else len(DAYS)
    length = days * SECONDS["days"] / SECONDS[clock.unit]
    if not _LEEWAY < plan.makespan / length < _MOST_PRINTED:
        return {}
    first = 0.0
    if clock.start and clock.at(plan.makespan + length):
        first = clock.since_start(datetime.combine(clock.start, time.min))
        first -= 0 if plan.routing else clock.start.weekday() * length / days
    edges = [first + length * part for part in range(math.ceil((plan.makespan - first) / length) + 1)]
    parts = {}
    for number, (since, until) in enumerate(pairwise(edges)):
        window = max(0, round(since * ops.ticks.per_unit)), round(until * ops.ticks.per_unit)
        if (bars := ((ops.start < window[1]) & (ops.end > window[0])).sum()) > MOST_BARS:
            return {}
        if bars:
            at = clock.at(since + length / days / 2)
            last = at and at + timedelta(days=days - 1)
            dated = at and last and f"{at:%a} {at.day} {at:%b} to {last:%a} {last.day} {last:%b}"
            parts[dated or f"Days {number * days + 1} to {(number + 1) * days}"] = window
    return parts


def _svg(drawings: Mapping[str, Drawing]) -> str:
    import vl_convert

    frame, spec = gantt_spec(drawings)
    spec |= {
        "width": _PAPER_WIDTH,
        "config": {"view": {"stroke": None}, "aria": False},
        "data": {"values": json.loads(frame.to_json(orient="records"))},
    }
    return vl_convert.vegalite_to_svg(_all_legible(spec), allowed_base_urls=[])


def _all_legible(spec: Spec) -> Spec:
    """The last defence: a character that XML forbids, anywhere, makes the renderer abort the whole process."""

    def cleaned(part: object) -> object:
        if isinstance(part, dict):
            return _all_legible(part)
        if isinstance(part, list):
            return list(map(cleaned, part))
        return legible(part) if isinstance(part, str) else part

    return {key: cleaned(part) for key, part in spec.items()}
