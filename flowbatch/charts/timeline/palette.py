"""Chooses what the colour of work stands for: its cast, or else its grade, its batch, or its order if those are few."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, groupby

import numpy as np

from flowbatch.charts.style import MORE_WORK, PALE, SHADE, WORK
from flowbatch.core.items import Item, grade_of
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.text import one_line
from flowbatch.registry import DECLARED

PLAIN = "Work"  # the legend's entry where the colour stands for nothing
_ALL = (*WORK, *MORE_WORK)
_MOST_BATCHES = 100  # more are so narrow that their colours would blur into grey
_LONGEST_ENTRY = 24  # letters
_NEIGHBOURS = (1, 0.25)  # how much it matters that the next order on a machine, and the next but one, look different
_OTHER_GRADES = "Other grades"
_NOT_HERE = "Not in this plan"


@dataclass(frozen=True)
class Palette:
    """A `Palette` gives each piece of work an entry in the legend, and each entry a colour.

    It is made for one plan. Another plan that is drawn with it gives each order the same colour.
    """

    colours: dict[str, str]  # by the legend's entry
    by_grade: dict[str, str] | None = None  # the entry of each grade
    by_name: dict[str, str] | None = None  # or of each order
    by_part: tuple[str, ...] = ()  # or of one order's batches, in turn
    caveat: str = ""  # to stand under another plan that is drawn with it

    def fill(self, item: Item, part: int) -> str:
        """Return the legend's entry for work on this item. `part` is the number of its heat or batch, from 1."""
        if self.by_grade is not None:
            return self.by_grade.get(grade_of(item), _OTHER_GRADES)
        if self.by_name is not None:
            return self.by_name.get(item.name, _NOT_HERE)
        return self.by_part[(part - 1) % len(self.by_part)] if self.by_part else PLAIN


def palette_of(plan: Plan, items: Sequence[Item]) -> Palette:
    """Return the palette that tells the most about this plan. `items` are those of its problem."""
    declared = DECLARED[plan.model]
    if declared.chart.steps and len(items) > len(_ALL):
        return _by_neighbours(plan)
    if plan.routing:
        return _by_group(plan, plan.routing.groups, declared.chart.group.capitalize())
    if any(map(grade_of, items)):
        return _by_grade(items)
    if plan.by_batch and plan.operations.part.max() <= _MOST_BATCHES:
        return _by_batch(plan, items)
    if not plan.by_batch and len(items) <= len(_ALL):
        by_name = _entries(declared.schema.noun.capitalize(), [item.name for item in items])
        return Palette(_colours_for(list(by_name.values())), by_name=by_name)
    return Palette(_colours_for([PLAIN]))


def palette_by_order(plan: Plan, items: Sequence[Item]) -> Palette:
    """Return a palette that tells neighbouring orders apart, even where there are more than colours."""
    palette = palette_of(plan, items)
    if palette.by_name is not None or palette.by_part:
        return palette
    return _by_group(plan, plan.operations.items, DECLARED[plan.model].schema.noun.capitalize())


def _by_group(plan: Plan, groups: Sequence[str], noun: str) -> Palette:
    """Give each group a colour. With more groups than colours, the colours take turns in the planned order."""
    if len(set(groups)) <= len(_ALL):
        names = sorted(set(groups))
    else:
        names = list(dict.fromkeys(groups[item] for item in plan.decisions.sequence))
    entries = []
    for index, entry in enumerate(_entries(noun, names[: len(_ALL)]).values()):
        comes_again = index + len(_ALL) < len(names)
        entries.append(f"{entry}, …" if comes_again else entry)
    by_group = dict(zip(names, cycle(entries)))
    by_name = {item: by_group[group] for item, group in zip(plan.operations.items, groups, strict=True)}
    return Palette(_colours_for(entries), by_name=by_name)


def _by_neighbours(plan: Plan) -> Palette:
    """Colour the orders greedily, so that those that meet on a machine differ. The colours have no legend.

    Each order prefers the colour that its row in the file gives it, and so mostly keeps it when the plan changes.
    """
    ops = plan.operations
    neighbours: list[list[tuple[int, float]]] = [[] for _ in ops.items]  # only those earlier in the file
    for resource in ops.resources:
        queue = [item for item, _ in groupby(ops.item[ops.rows(resource, Kind.PROCESS)].tolist())]
        for distance, weight in enumerate(_NEIGHBOURS, 1):
            for pair in zip(queue, queue[distance:], strict=False):
                if pair[0] != pair[1]:
                    neighbours[max(pair)].append((min(pair), weight))
    shades = list[int]()
    for item, others in enumerate(neighbours):
        clashes = {(item + offset) % len(_ALL): 0.0 for offset in range(len(_ALL))}
        for other, weight in others:
            clashes[shades[other]] += weight
        shades.append(min(clashes, key=clashes.__getitem__))
    entries = [f"{SHADE} {number}" for number in range(len(_ALL))]
    by_name = {name: entries[shade] for name, shade in zip(ops.items, shades, strict=True)}
    return Palette(_colours_for(entries), by_name=by_name)


def _by_grade(items: Sequence[Item]) -> Palette:
    """Give each of the commonest grades a colour. The rest share a pale one."""
    counts = Counter(map(grade_of, items))
    commonest = sorted(grade for grade, _ in counts.most_common(len(_ALL)))
    by_grade = _entries("Grade", commonest)
    if "" in by_grade:
        by_grade[""] = "No grade"
    return Palette(_colours_for(list(by_grade.values())), by_grade=by_grade)


def _by_batch(plan: Plan, items: Sequence[Item]) -> Palette:
    """Let the batches take turns at the colours. Where a batch holds whole items, each item keeps its batch's."""
    ops = plan.operations
    declared = DECLARED[plan.model]
    entries = _batch_entries(declared.chart.part.capitalize(), int(ops.part.max()))
    if declared.chart.piece:
        return Palette(_colours_for(entries), by_part=tuple(entries))
    works = np.flatnonzero(ops.kind == Kind.PROCESS)
    batch_of = dict(zip(ops.item[works].tolist(), ops.part[works].tolist(), strict=True))
    by_name = {items[item].name: entries[(batch - 1) % len(entries)] for item, batch in batch_of.items()}
    caveat = f"In both charts, each {declared.schema.noun} has the colour of its batch in the lower one."
    return Palette(_colours_for(entries), by_name=by_name, caveat=caveat)


def _colours_for(entries: Sequence[str]) -> dict[str, str]:
    """Return a colour for each entry, and a pale one for the two entries that take whatever has none."""
    return dict(zip(entries, _ALL, strict=False)) | {_OTHER_GRADES: PALE, _NOT_HERE: PALE}


def _entries(noun: str, texts: Sequence[str]) -> dict[str, str]:
    """Return a legend entry for each text, all different from each other and from "Grade change".

    Each begins with the noun, which also keeps a text such as "constructor" from confusing Vega.
    """
    entries = dict[str, str]()
    for text in texts:
        entry = f"{noun} {one_line(text, _LONGEST_ENTRY)}"
        while entry in entries.values() or entry == "Grade change":
            entry += "'"
        entries[text] = entry
    return entries


def _batch_entries(noun: str, count: int) -> list[str]:
    """Return an entry such as "Batch 2, 9, …" for each colour, as the colours take turns among `count` batches.

    If there are fewer batches than colours, the spare entries are for a plan that is compared with this one.
    """
    entries = []
    for first in range(1, len(WORK) + 1):
        numbers = range(first, max(first, count) + 1, len(WORK))
        entry = f"{noun} {', '.join(map(str, numbers[:2]))}"
        entries.append(f"{entry}, …" if len(numbers) > 2 else entry)
    return entries
