"""A legend that wraps to the chart's width."""

from collections.abc import Mapping, Sequence

import altair as alt

from flowbatch.charts.style import CRITICAL, LATE, MET, MISSED

_FONT, _LETTER, _SYMBOL, _GAP = 12, 6.0, 16, 12  # in pixels
# An entry that is no full bar has the shape and place of its mark, so its colour is not all that tells it apart.
_SHAPES = {
    LATE: "M-1,-1H1V-0.4H-1Z",
    "Blocked": "M-1,-0.4H1V0.4H-1Z",
    CRITICAL: "M-1,0.4H1V1H-1Z",
    MET: "triangle-down",
    MISSED: "triangle-down",
}


def keyed(field: str, colours: Mapping[str, str]) -> alt.Color:
    """Colours by `field`, whose values are the keys of `colours`."""
    shape = "".join(f"datum.value == '{entry}' ? '{path}' : " for entry, path in _SHAPES.items()) + "'square'"
    entries = list(colours)
    letters = list(map(_letters, colours))
    columns = "".join(f"width >= {_width(letters, count):.0f} ? {count} : " for count in range(len(entries), 1, -1))
    legend = alt.Legend(
        orient="bottom",
        title=None,
        offset=8,
        columns=alt.ExprRef(columns + "1"),
        columnPadding=_GAP,
        rowPadding=3,
        labelFontSize=_FONT,
        labelLimit=220,
        symbolType=alt.ExprRef(shape),
        symbolSize=110,
        symbolStrokeWidth=0,
        symbolOpacity=1,
    )
    return alt.Color(f"{field}:N", scale=alt.Scale(domain=entries, range=list(colours.values())), legend=legend)


def _width(letters: Sequence[int], columns: int) -> float:
    widest = sum(max(letters[column::columns]) for column in range(columns))
    return widest * _LETTER + columns * (_SYMBOL + _GAP) - _GAP


def _letters(entry: str) -> int:
    """Beyond ASCII, a letter may be twice as wide."""
    return sum(1 if letter.isascii() else 2 for letter in entry)
