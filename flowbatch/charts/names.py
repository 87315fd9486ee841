"""Writes each order's name on its bars: flat where there is room, else on end, and shortened only to stay its own."""

import re
from collections import Counter
from collections.abc import Collection

import altair as alt
import pandas as pd

from flowbatch.charts.style import INK

# In pixels: the font, a letter's width with some air and without, and the least room across a name.
_FONT, _LETTER, _TIGHT_LETTER, _LINE = 10, 5.7, 5.25, 9
_HALO = 3.5
_SHORT = 8  # letters
_HEADS = (4, 3, 2, 5, 1, 6, 0, 7)  # the letters to keep before the cut, the most readable first
_A_PART = re.compile(r"(.+) \((\d+)/\d+\)")  # "A (1/2)" is shortened to "A/1"
_NARROW_SHARE = 0.25  # if this share of the names cannot lie flat, all stand on end, which is calmer than a mix
_ALWAYS_FLAT = 3  # letters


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


def with_short_names(frame: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """A label has no tooltip, so its `what` is free to hold the short name."""
    short, rows = short_names(names), zip(*(frame[name].tolist() for name in ("mark", "name", "what")), strict=True)
    return frame.assign(what=[short.get(name, name) if mark == "label" else what for mark, name, what in rows])


def name_layers(frame: pd.DataFrame, x: alt.X, y: alt.Y, lane_pixels: float) -> list[alt.Chart]:
    """A label with a `fill` lies across several bars. A halo of that colour keeps it readable over their gaps."""
    labels = frame.loc[frame["mark"] == "label", ["start", "end", "name", "fill"]]
    per_letter = ((labels["end"] - labels["start"]) / labels["name"].str.len().clip(lower=1)).quantile(_NARROW_SHARE)
    crowded = f"width * {per_letter if len(labels) else 0} < {_LETTER} * span(domain('x'))"
    wide = "(min(width, scale('x', datum.end)) - max(0, scale('x', datum.start)))"
    high = f"((datum.bottom - datum.top) * {lane_pixels})"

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
    halo["stroke"], halo["strokeWidth"], halo["strokeJoin"] = alt.expr("scale('color', datum.fill)"), _HALO, "round"
    halos = alt.Chart(mark=halo, name="halos").transform_filter("datum.mark == 'label' && datum.fill")
    names = alt.Chart(mark=text, name="names").transform_filter("datum.mark == 'label'")
    return [layer.encode(x=x, y=y) for layer in ([halos, names] if (labels["fill"] != "").any() else [names])]
