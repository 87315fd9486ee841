"""The small SVG pictures of the shops on the home page, and the app's icon.

A picture is 300 units wide and 100 high, and the work in it flows from left to right.
"""

from itertools import product

from flowbatch.charts.style import GREY, INK, MUTED, WORK
from flowbatch.core.interface.declaration import PageTraits
from flowbatch.registry import DECLARED

_MIDDLE = 50  # of the height
_LEFTS = (2, 108, 214)  # the left edges of the three columns of boxes
_BOX_WIDTH = 84
# What lies between two machines: the dots' centres, and their radius.
_DOTS = {
    "ladle buffer": ([(134, 50), (166, 50)], 13),
    "a batch": ([(x, y) for x in (134, 150, 166) for y in (42, 58)], 6),
}


def _box(x: int, y: int, text: str, colour: int, height: int = 40) -> str:
    """Return a machine's box, with its left edge at `x` and its middle at `y`. `colour` is an index into `WORK`."""
    return (
        f'<rect x="{x}" y="{y - height // 2}" width="{_BOX_WIDTH}" height="{height}" rx="6" fill="{WORK[colour]}"/>'
        f'<text x="{x + _BOX_WIDTH // 2}" y="{y + 4}" text-anchor="middle" font-size="13" fill="{INK}">{text}</text>'
    )


def _arrow(x: int, y: int, to_x: int, to_y: int) -> str:
    return f'<line x1="{x}" y1="{y}" x2="{to_x}" y2="{to_y}" stroke="{GREY}" stroke-width="2" marker-end="url(#tip)"/>'


def _svg(*shapes: str) -> str:
    """Return a whole picture of these shapes, with the tip that the arrows refer to."""
    tip = (
        '<marker id="tip" markerWidth="4" markerHeight="4" refX="3" refY="2" orient="auto">'
        f'<path d="M0 0L4 2L0 4z" fill="{GREY}"/></marker>'
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 300 100" width="600" '
        f'font-family="sans-serif">{tip}{"".join(shapes)}</svg>'
    )


def _stacked(count: int, spacing: int) -> list[int]:
    """Return the `y` of each of `count` boxes that stand above each other, around the middle of the picture."""
    top = _MIDDLE - spacing * (count - 1) // 2
    return [top + spacing * row for row in range(count)]


def _two_machines(first: str, between: str, last: str) -> str:
    """Return the picture of two machines in a row, with dots for what lies `between` them."""
    centres, radius = _DOTS[between]
    dots = (f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{WORK[1]}"/>' for x, y in centres)
    return _svg(
        _box(_LEFTS[0], _MIDDLE, first, 0),
        _arrow(90, _MIDDLE, 112, _MIDDLE),
        *dots,
        f'<text x="150" y="88" text-anchor="middle" font-size="12" fill="{MUTED}">{between}</text>',
        _arrow(186, _MIDDLE, 208, _MIDDLE),
        _box(_LEFTS[-1], _MIDDLE, last, 2),
    )


def _feeding_one(feeders: tuple[str, ...], last: str) -> str:
    """Return the picture of several machines side by side that all feed the `last`."""
    shapes = []
    for name, y in zip(feeders, _stacked(len(feeders), 32), strict=True):
        shapes.append(_box(_LEFTS[0], y, name, 0, height=26))
        shapes.append(_arrow(90, y, 206, _MIDDLE + (y - _MIDDLE) // 3))
    return _svg(*shapes, _box(_LEFTS[-1], _MIDDLE, last, 2))


def _stages(names: tuple[str, ...], machines_a_stage: int) -> str:
    """Return the picture of three stages, in which each machine feeds each machine of the next stage."""
    rows = _stacked(machines_a_stage, 44)
    boxes = [_box(_LEFTS[stage], y, name, stage, height=28) for stage, name in enumerate(names) for y in rows]
    arrows = [_arrow(x + 86, y, x + 102, to + (y - to) // 4) for x, y, to in product(_LEFTS[:-1], rows, rows)]
    return _svg(*boxes, *arrows)


def _crossing(names: tuple[str, ...]) -> str:
    """Return the picture of four machines at the corners, between which the orders go both ways and across."""
    corners = product((_LEFTS[0], _LEFTS[-1]), _stacked(2, 60))
    boxes = [_box(x, y, name, at % 3, height=28) for at, (name, (x, y)) in enumerate(zip(names, corners, strict=True))]
    ways = (
        (90, 15, 208, 15),
        (210, 28, 92, 70),
        (90, 28, 208, 70),
        (210, 85, 92, 85),
        (44, 37, 44, 61),
        (256, 63, 256, 39),
    )
    return _svg(*boxes, *(_arrow(*way) for way in ways))


def _diagram(page: PageTraits, has_routes: bool) -> str:
    """Return the kind of picture that suits a model's shop."""
    if has_routes:
        return _crossing((*page.first_machines, page.last_machine))
    if page.machines_a_stage > 1:
        return _stages((*page.first_machines, page.last_machine), page.machines_a_stage)
    if page.between:
        return _two_machines(page.first_machines[0], page.between, page.last_machine)
    return _feeding_one(page.first_machines, page.last_machine)


DIAGRAMS = {name: _diagram(declared.page, declared.schema.has_routes) for name, declared in DECLARED.items()}
# Three bars of a Gantt chart. It is drawn here, since a Material icon in a browser's tab would be fetched from Google.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    + "".join(f'<rect x="{3 * n}" y="{1 + 5 * n}" width="10" height="4" rx="1" fill="{WORK[n]}"/>' for n in range(3))
    + "</svg>"
)
