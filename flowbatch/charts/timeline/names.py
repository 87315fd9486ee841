"""Writes each order's name on its bars: flat where there is room, else on end, and shortened only to stay its own."""

import re
from collections import Counter
from collections.abc import Collection

import altair as alt
import numpy as np

from flowbatch.charts.style import INK
from flowbatch.charts.timeline.drawing import Rows

# In pixels: the font, a letter's width with some air and without, and the least room across a name.
_FONT = 10
_LETTER = 5.7
_TIGHT_LETTER = 5.25
_LINE = 9
_HALO = 3.5
_SHORT = 8  # letters
_HEADS = (4, 3, 2, 5, 1, 6, 0, 7)  # the letters to keep before the cut, the most readable first
_A_PART = re.compile(r"(.+) \((\d+)/\d+\)")  # "A (1/2)" is shortened to "A/1"
_NARROW_SHARE = 0.25  # if this share of the names cannot lie flat, all stand on end, which is calmer than a mix
_ALWAYS_FLAT = 3  # letters
_PER_LETTER, _LANE_PIXELS = "timePerLetter", "lanePixels"  # the chart's parameters


def short_names(names: Collection[str]) -> dict[str, str]:
    """Long names lose their middle, all at the same place. One that could then be taken for another is left whole."""

    parts = {name: (found[1], f"/{found[2]}") if (found := _A_PART.fullmatch(name)) else (name, "") for name in names}

    def cut(head: int) -> dict[str, str]:
        tail = _SHORT - 1 - head
        return {name: _cut(stem, head, tail) + part for name, (stem, part) in parts.items()}

    heads = _HEADS if any(len(stem) > _SHORT for stem, _ in parts.values()) else _HEADS[:1]
    best = max(map(cut, heads), key=lambda short: len(set(short.values())))
    uses = Counter(best.values())
    return {name: short if uses[short] == 1 else name for name, short in best.items()}


def _cut(name: str, head: int, tail: int) -> str:
    return name if len(name) <= _SHORT else f"{name[:head]}…{name[len(name) - tail :]}"


def with_short_names(rows: Rows, names: Collection[str]) -> Rows:
    """A label has no tooltip, so its `what` is free to hold the short name."""
    short = short_names(names)
    cells = zip(rows["mark"], rows["name"], rows["what"], strict=True)
    return rows | {"what": [short.get(name, name) if mark == "label" else what for mark, name, what in cells]}


def has_halos(rows: Rows) -> bool:
    return any(fill for mark, fill in zip(rows["mark"], rows["fill"], strict=True) if mark == "label")


def name_room(rows: Rows, lane_pixels: float) -> dict[str, float]:
    """The parameters that `name_layers` reads."""
    cells = zip(rows["mark"], rows["start"], rows["end"], rows["name"], strict=True)
    per_letter = [(end - start) / max(1, len(name)) for mark, start, end, name in cells if mark == "label"]
    return {_PER_LETTER: float(np.quantile(per_letter or [0], _NARROW_SHARE)), _LANE_PIXELS: lane_pixels}


def name_layers(x: alt.X, y: alt.Y, halos: bool) -> list[alt.Chart]:
    """A label with a `fill` lies across several bars. A halo of that colour keeps it readable over their gaps."""
    crowded = f"width * {_PER_LETTER} < {_LETTER} * span(domain('x'))"
    wide = "(min(width, scale('x', datum.end)) - max(0, scale('x', datum.start)))"
    high = f"((datum.bottom - datum.top) * {_LANE_PIXELS})"

    def flat(field: str) -> str:
        return f"({high} >= {_LINE} && {wide} >= {_LETTER} * length(datum.{field}))"

    def on_end(field: str) -> str:
        return f"({wide} >= {_LINE} && {high} >= {_TIGHT_LETTER} * length(datum.{field}))"

    whole = f"({flat('name')} || {on_end('name')})"
    rather = f"({crowded} && length(datum.name) > {_ALWAYS_FLAT})"
    stands = (
        f"({whole} ? {on_end('name')} && ({rather} || !{flat('name')})"
        f" : {on_end('what')} && ({rather} || !{flat('what')}))"
    )
    across = f"(max(0, -scale('x', datum.start)) + {wide} / 2)"
    text = alt.MarkDef(
        type="text",
        clip=True,
        color=INK,
        fontSize=_FONT,
        angle=alt.expr(f"{stands} ? 270 : 0"),
        dx=alt.expr(f"{stands} ? -{high} / 2 : {across}"),  # these turn with the text
        dy=alt.expr(f"{stands} ? {across} : {high} / 2"),
        text=alt.expr(f"{whole} ? datum.name : {flat('what')} || {on_end('what')} ? datum.what : ''"),
    )
    halo = text.copy()
    halo["stroke"] = alt.expr("scale('color', datum.fill)")
    halo["strokeWidth"] = _HALO
    halo["strokeJoin"] = "round"
    under = alt.Chart(mark=halo, name="halos").transform_filter("datum.mark == 'label' && datum.fill")
    names = alt.Chart(mark=text, name="names").transform_filter("datum.mark == 'label'")
    return [layer.encode(x=x, y=y) for layer in ([under, names] if halos else [names])]
