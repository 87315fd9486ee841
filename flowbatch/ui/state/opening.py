"""The ways in which a document comes onto a page: from My plans, from a scenario, or as an update."""

from dataclasses import replace

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs
from flowbatch.files.migration import SOLVED_AGAIN
from flowbatch.files.read import read
from flowbatch.files.scenario import Scenario
from flowbatch.ui.background.jobs import Job
from flowbatch.ui.state import storage
from flowbatch.ui.state.document import Document, OwnPlan, Touched, id_from
from flowbatch.ui.state.page_state import LATEST, OPENING_SAMPLE, PageState, Refused, opening_sample

RESTORED = "Your work is back from this browser's storage."
_UPDATED = ", updated "


def open_awaited(state: PageState) -> bool:
    """Open the plan that the page is waiting for if it has arrived, and return whether the page can be drawn.

    Until then the page stays as it is, so that an upload in progress is not lost. One without an address shows its
    sample, as most visitors have no plans yet.
    """
    if state.awaited is None:
        return True
    wants_latest = state.awaited == LATEST
    if not state.library.shelf.heard:
        return wants_latest
    plan_id: str | None = state.awaited
    if wants_latest:
        is_untouched = state.document.id == OPENING_SAMPLE and state.refused is None
        plan_id = next((entry.id for entry in state.library.entries() if is_untouched), None)
    if plan_id is None:
        state.awaited = None
        return True
    try:
        document = state.library.load(plan_id)
    except Refusal as refusal:
        state.awaited = None
        state.refused = Refused(refusal)
        return True
    if document is None:
        return wants_latest or state.document.shown is not None
    is_first = state.document.id == OPENING_SAMPLE and not state.history.past
    panel = state.panel
    news = state.news
    state.open(document)
    state.panel = panel
    if is_first:
        state.history.past.clear()
        state.news = [*news, RESTORED]
    return True


def delete(state: PageState, plan_id: str) -> None:
    """Move a plan to the deleted ones. If it is on screen, the latest of the others takes its place."""
    if plan_id == state.document.id:
        panel = state.panel
        state.open(opening_sample(state.model))
        state.awaited = LATEST
        state.panel = panel
    state.library.change(plan_id, deleted=True)


def open_scenario(state: PageState, scenario: Scenario) -> None:
    """Show a scenario's plan as it was saved. The same scenario opened twice is one plan in My plans."""
    scenario.opened()
    reading = read(scenario.inputs)
    best = None if scenario.misread else storage.evaluated(reading, scenario.decisions)
    document = Document.of(scenario.name or "Shared plan", scenario.inputs, best)
    if scenario.misread:
        state.open(document)
        state.news.append(SOLVED_AGAIN)
        return
    if best and scenario.moved:
        document = replace(document, own=OwnPlan(best, best, touched=Touched(moved=frozenset(scenario.moved))))
    state.open(replace(document, id=id_from(scenario.model_dump_json())))
    if scenario.plan.status == "optimal":
        prove_again(state)


def prove_again(state: PageState) -> None:
    """Start to prove that a plan from a file is the best, since a file's word is no proof. The plan stays as it is."""
    best = state.document.best
    if best is not None and best.plan.status != "optimal":
        state.job = Job(best.reading, best, only_proves=True)


def open_update(state: PageState, inputs: Inputs, export_name: str | None = None) -> None:
    """Show the update of the plan on screen, which stays in My plans as its earlier day.

    `export_name` is that of today's export, if there is one. The limit on moves and the freeing of the sequence count
    as the page's choices where they have changed.
    """
    earlier_id = state.keep_as_it_is()
    state.library.hold(earlier_id)
    earlier = state.document
    names = ("max_moves", *state.declared.free_sequence)
    changed = [name for name in names if inputs.settings.get(name) != earlier.inputs.settings.get(name)]
    automatic = earlier.source.automatic | {name: inputs.settings[name] for name in changed}
    name = export_name or state.name.partition(_UPDATED)[0]
    if inputs.update is not None:
        name += _UPDATED + inputs.clock.when(inputs.update.running.now)
    # Reading a file again with other answers would drop the update, so no file is kept.
    source = earlier.source.but(upload=None, automatic=automatic)
    if export_name:
        source = source.but(inputs=inputs, sample=None)
    state.open(Document(name, inputs, source, updates=earlier_id))
