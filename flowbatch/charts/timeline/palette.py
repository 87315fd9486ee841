"""What the colour of work means: its cast, or else its grade, or else its batch, or else its order if they are few."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowbatch.charts.style import MORE_WORK, PALE, WORK
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Item, grade_of
from flowbatch.core.text import one_line
from flowbatch.registry import DECLARED

PLAIN = "Work"
_ALL = (*WORK, *MORE_WORK)
_MOST_BATCHES = 100  # more are so narrow that their colours would blur into grey
_LONGEST_ENTRY = 24
_OTHER_GRADES = "Other grades"
_NOT_HERE = "Not in this plan"


@dataclass(frozen=True)
class Palette:
    """Made for one plan. Another plan drawn with it gives each order the same colour."""

    colours: dict[str, str]  # by the legend's entry
    by_grade: dict[str, str] | None = None  # the entry of each grade
    by_name: dict[str, str] | None = None  # or of each order
    by_part: tuple[str, ...] = ()  # or of one order's batches, in turn
    caveat: str = ""  # to stand under another plan that is drawn with it

    def fill(self, item: Item, part: int) -> str:
        if self.by_grade is not None:
            return self.by_grade.get(grade_of(item), _OTHER_GRADES)
        if self.by_name is not None:
            return self.by_name.get(item.name, _NOT_HERE)
        return self.by_part[(part - 1) % len(self.by_part)] if self.by_part else PLAIN


def palette_of(plan: Plan, items: Sequence[Item]) -> Palette:
    ops = plan.operations
    declared = DECLARED[plan.model]
    if plan.routing:
        return _by_group(plan, plan.routing.groups, declared.chart.group.capitalize())
    if any(map(grade_of, items)):
        commonest = sorted(grade for grade, _ in Counter(map(grade_of, items)).most_common(len(_ALL)))
        by_grade = _entries("Grade", commonest) | ({"": "No grade"} if "" in commonest else {})
        return Palette(_coloured(list(by_grade.values())), by_grade=by_grade)
    if plan.by_batch and (count := int(ops.part.max())) <= _MOST_BATCHES:
        turns = _batch_entries(declared.chart.part.capitalize(), count)
        if declared.chart.piece:
            return Palette(_coloured(turns), by_part=tuple(turns))
        works = np.flatnonzero(ops.kind == Kind.PROCESS)
        batch_of = dict(zip(ops.item[works].tolist(), ops.part[works].tolist(), strict=True))
        by_name = {items[item].name: turns[(batch - 1) % len(turns)] for item, batch in batch_of.items()}
        caveat = f"In both charts, each {declared.schema.noun} has the colour of its batch in the lower one."
        return Palette(_coloured(turns), by_name=by_name, caveat=caveat)
    if not plan.by_batch and len(items) <= len(_ALL):
        by_name = _entries(declared.schema.noun.capitalize(), [item.name for item in items])
        return Palette(_coloured(list(by_name.values())), by_name=by_name)
    return Palette(_coloured([PLAIN]))


def _by_group(plan: Plan, groups: Sequence[str], noun: str) -> Palette:
    """With more groups than colours, those take turns in the planned order."""
    few = len(set(groups)) <= len(_ALL)
    names = list(dict.fromkeys(sorted(groups) if few else (groups[item] for item in plan.decisions.sequence)))
    firsts = _entries(noun, names[: len(_ALL)])
    turns = [entry + (", …" if at + len(_ALL) < len(names) else "") for at, entry in enumerate(firsts.values())]
    entries = {name: turns[at % len(turns)] for at, name in enumerate(names)}
    by_name = {item: entries[group] for item, group in zip(plan.operations.items, groups, strict=True)}
    return Palette(_coloured(turns), by_name=by_name)


def _coloured(entries: Sequence[str]) -> dict[str, str]:
    return dict(zip(entries, _ALL, strict=False)) | {_OTHER_GRADES: PALE, _NOT_HERE: PALE}


def _entries(noun: str, texts: Sequence[str]) -> dict[str, str]:
    """Each text's entry, all different. The noun also keeps a text such as "constructor" from confusing Vega."""
    entries = dict[str, str]()
    for text in texts:
        entry = f"{noun} {one_line(text, _LONGEST_ENTRY)}"
        while entry in entries.values() or entry == "Grade change":
            entry += "'"
        entries[text] = entry
    return entries


def _batch_entries(noun: str, count: int) -> list[str]:
    """As in "Batch 2, 9, …": the colours take turns. Those beyond `count` are for a plan that is compared with this."""
    entries = []
    for first in range(1, len(WORK) + 1):
        numbers = range(first, max(first, count) + 1, len(WORK))
        entries.append(f"{noun} {', '.join(map(str, numbers[:2]))}" + (", …" if numbers[2:] else ""))
    return entries
