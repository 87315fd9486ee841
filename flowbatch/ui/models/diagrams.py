"""The small pictures of the shops on the home page."""

from flowbatch.charts.style import GREY, INK, WORK
from flowbatch.core.interface.declaration import PageTraits
from flowbatch.registry import DECLARED

# What lies between two machines: the dots' centres, and their radius.
_DOTS = {
    "ladle buffer": ([(134, 50), (166, 50)], 13),
    "a batch": ([(x, y) for x in (134, 150, 166) for y in (42, 58)], 6),
}


def _box(x: int, y: int, text: str, colour: int, height: int = 40) -> str:
    return (
        f'<rect x="{x}" y="{y - height // 2}" width="84" height="{height}" rx="6" fill="{WORK[colour]}"/>'
        f'<text x="{x + 42}" y="{y + 4}" text-anchor="middle" font-size="13" fill="{INK}">{text}</text>'
    )


def _arrow(x: int, y: int, to_x: int, to_y: int) -> str:
    return f'<line x1="{x}" y1="{y}" x2="{to_x}" y2="{to_y}" stroke="{GREY}" stroke-width="2" marker-end="url(#tip)"/>'


def _between(text: str, shapes: list[tuple[int, int]], radius: int) -> str:
    dots = "".join(f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{WORK[1]}"/>' for x, y in shapes)
    label = f'<text x="150" y="88" text-anchor="middle" font-size="12" fill="#7D848E">{text}</text>'
    return _arrow(90, 50, 112, 50) + dots + label + _arrow(186, 50, 208, 50)


def _picture(*parts: str) -> str:
    tip = (
        '<marker id="tip" markerWidth="4" markerHeight="4" refX="3" refY="2" orient="auto"><path d="M0 0L4 '
        f'2L0 4z" fill="{GREY}"/></marker>'
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 300 100" width="600" '
        f'font-family="sans-serif">{tip}{"".join(parts)}</svg>'
    )


def _stages(names: tuple[str, ...], machines_a_stage: int) -> str:
    """Each machine feeds each of the next stage."""
    lefts = (2, 108, 214)
    heights = [50 + 44 * lane - 22 * (machines_a_stage - 1) for lane in range(machines_a_stage)]
    boxes = (_box(lefts[at], y, name, at, 28) for at, name in enumerate(names) for y in heights)
    arrows = (_arrow(x + 86, y, x + 102, to + (y - to) // 4) for x in lefts[:-1] for y in heights for to in heights)
    return _picture(*boxes, *arrows)


def _diagram(page: PageTraits) -> str:
    if page.machines_a_stage > 1:
        return _stages((*page.first_machines, page.last_machine), page.machines_a_stage)
    last = _box(214, 50, page.last_machine, 2)
    if page.between:
        return _picture(_box(2, 50, page.first_machines[0], 0), _between(page.between, *_DOTS[page.between]), last)
    heights = [50 + 32 * row - 16 * (len(page.first_machines) - 1) for row in range(len(page.first_machines))]
    feeders = (
        _box(2, y, name, 0, 26) + _arrow(90, y, 206, 50 + (y - 50) // 3)
        for name, y in zip(page.first_machines, heights, strict=True)
    )
    return _picture(*feeders, last)


DIAGRAMS = {name: _diagram(declared.page) for name, declared in DECLARED.items()}
# Drawn here, since a Material icon in the browser's tab would be fetched from Google.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    + "".join(f'<rect x="{3 * n}" y="{1 + 5 * n}" width="10" height="4" rx="1" fill="{WORK[n]}"/>' for n in range(3))
    + "</svg>"
)
