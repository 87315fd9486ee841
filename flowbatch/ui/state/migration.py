"""Moves the work that a browser kept in version 1 of the format, one slot for each page, into My plans.

That version kept a plan's decisions only if they were the planner's own, or under a name in Compare. Other work is
listed with its inputs, and is planned when it is first opened.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from pydantic import JsonValue

from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs, ModelName, Table
from flowbatch.files.read import read
from flowbatch.files.samples import samples
from flowbatch.files.scenario import Scenario, from_scenario
from flowbatch.registry import MODELS
from flowbatch.ui.state import storage
from flowbatch.ui.state.document import Document, OwnPlan, Source, Touched, Upload, id_from
from flowbatch.ui.state.library import Library
from flowbatch.ui.state.shelf import LARGE, Shelf

_OLD = "work "
_UNREADABLE = LARGE + "unreadable work "  # where a slot goes that could not be opened, so that it is not lost
UNANSWERED = LARGE + "unanswered "  # a page's upload that still has open questions


class _Plan(Frozen):
    decisions: Decisions
    whose: str
    carry: bool  # it is to outlast changes of input, as a plan made by hand does
    own_sizes: frozenset[int] | None
    touched: Touched = Touched()
    follows: bool = False
    inputs: Inputs | None  # that it was made for, if it does not fit the present ones


class _Work(Frozen):
    inputs: Inputs
    as_loaded: Inputs | None  # None if the same
    name: str
    sample: str | None
    plan: _Plan | None
    borrowed: dict[str, JsonValue]
    automatic: dict[str, JsonValue]


class _Slot(Frozen):
    version: Literal[1] = 1
    work: _Work
    put_aside: _Work | None  # the work that the last upload replaced
    upload: Upload | None
    pending: bool  # the upload is still to be answered for
    kept: dict[str, str]  # scenarios by name


def is_needed(shelf: Shelf) -> bool:
    """Return whether the browser holds work in the old form."""
    return any(shelf.has(_OLD + model) for model in MODELS)


def migrate(shelf: Shelf) -> bool:
    """Move every page's old work into My plans, and return whether all of it could be opened."""
    is_whole = True
    for model in MODELS:
        text = shelf.get(_OLD + model)
        if text is None:
            continue
        if not _migrate_slot(Library(model, shelf), text):
            shelf.put(_UNREADABLE + model, text)
            is_whole = False
        shelf.put(_OLD + model, None)
    return is_whole


def _migrate_slot(library: Library, text: str) -> bool:
    """List all that one slot holds, the work that was on screen last, and return whether nothing was left out."""
    try:
        slot = storage.unpacked(_Slot, text)
    except Refusal:
        return False
    documents = [_kept_plan(name, scenario) for name, scenario in slot.kept.items()]
    if slot.put_aside is not None:
        documents.append(_work(library.model, slot.put_aside, None))
    documents.append(_work(library.model, slot.work, None if slot.pending else slot.upload))
    usable = [document for document in documents if document and document.inputs.model == library.model]
    for number, document in enumerate(usable):
        # Two tabs that migrate at once then write the same plans.
        library.save(replace(document, id=id_from(f"{number} {text}")))
    if slot.pending and slot.upload:
        library.shelf.put(UNANSWERED + library.model, storage.packed(slot.upload))
    return len(usable) == len(documents)


def _work(model: ModelName, work: _Work, upload: Upload | None) -> Document | None:
    source = Source(
        inputs=_as_read_then(work.as_loaded or work.inputs),
        sample=work.sample if work.sample in samples(model) else None,
        upload=upload,
        borrowed=work.borrowed,
        automatic=work.automatic,
    )
    document = Document(work.name, _as_read_then(work.inputs), source)
    if work.plan is None:
        return document
    plan = work.plan
    try:
        result = storage.evaluated(read(_as_read_then(plan.inputs or work.inputs)), plan.decisions)
    except Refusal:
        return document
    if not plan.carry:
        return replace(document, best=result)
    return replace(document, own=OwnPlan(result, None, plan.own_sizes, plan.touched, plan.follows))


def _as_read_then(inputs: Inputs) -> Inputs:
    """Return inputs whose cells, which were kept as typed, are spared the meanings and questions of later readers."""

    def lenient(table: Table) -> Table:
        return table.but(reading="lenient") if table.reading == "careful" and not table.meant else table

    tables = {name: lenient(table) for name, table in inputs.tables.items()}
    return inputs.but(orders=lenient(inputs.orders), tables=tables)


def _kept_plan(name: str, text: str) -> Document | None:
    with suppress(Refusal):
        for scenario in _readings_of(from_scenario(text.encode())):
            with suppress(Refusal):
                scenario.opened()
                return Document.of(name, scenario.inputs, storage.evaluated(read(scenario.inputs), scenario.decisions))
    return None


def _readings_of(scenario: Scenario) -> list[Scenario]:
    """Return the scenario, and if its plan is for one order, the same with each of its orders alone.

    Of several separate orders, version 1 kept the plan of the one that was shown, but the cells of all.
    """
    header, *records = scenario.inputs.orders.rows
    if len(scenario.plan.sequence) != 1 or len(records) == 1:
        return [scenario]
    tables = (scenario.inputs.orders.but(rows=(header, record)) for record in records)
    settings = scenario.inputs.settings | {"objective": "makespan"}
    return [scenario.but(inputs=scenario.inputs.but(orders=table, settings=settings)) for table in tables]
