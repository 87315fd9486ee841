"""Reads the rows of an order book as customer orders, each with its grade, its tonnes and perhaps its width."""

from collections import Counter
from collections.abc import Sequence

from flowbatch.combine.model import KILOGRAMS, Order, kilograms
from flowbatch.core.casts import whole_name
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.items import Item, due_of, grade_of, weight_of
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.layouts.grade_times import GRADE
from flowbatch.files.reader.values.tonnes import AS_ORDERED, tonnes_among, tonnes_column, tonnes_in
from flowbatch.files.reader.values.widths import AS_WIDTH, width_column, width_in
from flowbatch.words.tonnes import Tonnes

_NARROWEST = 10  # millimetres; a smaller figure is in metres, and would pass any width step


def can_be_combined(declared: Declaration[BaseProblem], grid: Grid | None) -> bool:
    """Return whether the model forms casts, and the book has tonnes and grades."""
    grades = grid.column_for(GRADE) if grid and declared.combining and tonnes_column(grid) else None
    return grades is not None and any(grades.texts)


def customer_orders(declared: Declaration[BaseProblem], items: Sequence[Item], grid: Grid | None) -> dict[str, Order]:
    """Return the book's orders by name, or refuse each row that lacks its grade or its tonnes."""
    tonnes = tonnes_column(grid) if grid else None
    if grid is None or tonnes is None:
        text = "To be combined, the orders need their tonnes. How many tonnes make one heat?"
        fix = 'If the quantities are headed "heats", head them "tonnes", or switch off combining.'
        raise Refusal(fix, questions=(Question(text, "heat_size", {"80": "the tonnes in one heat"}),))
    grades = grid.column_for(GRADE)
    if grades is None:
        raise Refusal(Fault('To be combined, the orders need their grades. Add a column "grade", or map one to it.', 1))
    rows = {declared.resuming.group_of(item): item for item in reversed(items)}
    names = grid.columns_meaning(declared.schema, "name")[0].texts
    widths = width_column(grid)
    orders = dict[str, Order]()
    faults = []
    for at, (row, name) in enumerate(zip(grid.rows, names, strict=True)):
        if name in orders or name not in rows:  # an order may have a row for each stage
            continue
        item = rows[name]
        mass = kilograms(tonnes_in(tonnes.texts[at]) or 0)
        width = width_in(widths.heading.label, widths.texts[at]) if widths else None
        if not grade_of(item):
            faults.append(
                Fault("An order needs its grade to be put into a cast. Fill it in.", row, grades.heading.label)
            )
        if not mass:
            label = tonnes.heading.label.removesuffix(AS_ORDERED)
            faults.append(Fault("An order needs its tonnes to be put into a cast. Type them, as in 120 t.", row, label))
        if widths and widths.texts[at] and (width or 0) < _NARROWEST:
            fix = "This is not a width in millimetres. Type one such as 1250 or 1.25 m, or leave it blank."
            faults.append(Fault(fix, row, widths.heading.label.removesuffix(AS_WIDTH), widths.texts[at]))
        orders[name] = Order(name, grade_of(item), mass, width, due_of(item), weight_of(item), item)
    if faults:
        raise Refusal(*faults)
    return orders


def ordered_tonnes(declared: Declaration[BaseProblem], items: Sequence[Item]) -> list[float]:
    """Return the tonnes of each order in the file."""
    return list({declared.resuming.group_of(item): tonnes_among(item.extras) or 0 for item in items}.values())


def tonnes_apart(declared: Declaration[BaseProblem], items: Sequence[Item], grid: Grid | None) -> Tonnes | None:
    """Return the tonnes of a plan in which each order has heats of its own, or None unless its book is in tonnes."""
    if grid is None or grid.heat_size is None:
        return None
    traits = declared.resuming
    melted = Counter[str]()
    ordered = dict[str, int]()
    for item in items:
        order = whole_name(traits.group_of(item))
        melted[order] += traits.units(item) * kilograms(grid.heat_size)
        ordered[order] = kilograms(tonnes_among(item.extras) or 0)
    wanted = sum(min(ordered[order] or mass, mass) for order, mass in melted.items())
    return Tonnes(wanted / KILOGRAMS, melted.total() / KILOGRAMS, len(set(map(traits.group_of, items))))
