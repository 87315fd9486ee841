"""A browser and its tabs without Streamlit: each run takes the steps of `workbench.show`, and waits for the search."""

import json

from flowbatch.core.refusal import Refusal
from flowbatch.files import export
from flowbatch.files.read import open_table
from flowbatch.files.scenario import from_link, to_link, to_scenario
from flowbatch.ui.background import planning
from flowbatch.ui.first_screen.own_plan import change_by_hand
from flowbatch.ui.state import memory, migration, opening
from flowbatch.ui.state.document import Touched, Upload
from flowbatch.ui.state.page_state import OPENING_SAMPLE, PageState
from flowbatch.ui.state.shelf import LARGE, Report, Shelf
from flowbatch.ui.upload import shop
from flowbatch.ui.upload.uploads import confirm, take
from flowbatch.update import hand
from flowbatch.update.news import News, updated


class Browser:
    """Answers a shelf's requests as shelf.js does. tests/browser tries the real one."""

    def __init__(self, rows=()):
        self.rows, self.epoch, self.full, self.sent = dict(rows), "", False, 0

    def answer(self, request):
        if request.get("forget") and request["epoch"] != self.epoch:
            self.rows, self.epoch = {}, request["epoch"]
        changes = request.get("changes", {})
        trouble = "full" if self.full and any(changes.values()) else ""
        if not trouble and request.get("epoch") == self.epoch:
            self.rows = {name: text for name, text in (self.rows | changes).items() if text is not None}
        held_back = {name for name in self.rows if name.startswith(LARGE)} - set(request.get("wanted", ()))
        rows = {name: None if name in held_back else text for name, text in self.rows.items()}
        self.sent += len(json.dumps(rows))
        return Report(epoch=self.epoch, rows=rows, serial=request.get("serial", 0), trouble=trouble)


class Tab:
    def __init__(self, browser, model, plan_id=None):
        self.browser, self.model, self.shelf = browser, model, Shelf()
        self.state = PageState.opening(model, self.shelf)
        self.state.awaited = plan_id or self.state.awaited
        self.run()

    def run(self):
        """Draws the page, again for as long as the browser has news."""
        for _ in range(10):
            self._exchange(self.shelf.request() or {})
            migration.migrate(self.shelf)
            if opening.open_awaited(self.state):
                self._plan()
                if self.shelf.request() is None:
                    return self
        raise AssertionError("The page does not come to rest.")

    def _exchange(self, request):
        if self.shelf.receive(self.browser.answer(request)) == "forgotten":
            self.state = PageState.opening(self.model, self.shelf)

    def _plan(self):
        state = self.state
        try:
            job = planning.search_if_needed(state)
            assert job is None or job.done.wait(600)
            if job and job.error:
                raise job.error
            planning.take_outcome(state, state.read(state.inputs))
            planning.carry_own_plan(state)
            self.refusal = None
        except Refusal as refusal:
            self.refusal = refusal
        state.commit()
        memory.keep_answers(state)
        shop.keep(state)

    @property
    def shown(self):
        return self.state.document.shown

    @property
    def operations(self):
        return export.to_csv(export.operation_rows(self.shown))

    @property
    def titles(self):
        return [entry.title for entry in self.state.library.entries()]

    def reload(self):
        plan_id = self.state.document.id
        return Tab(self.browser, self.model, None if plan_id == OPENING_SAMPLE else plan_id)

    def upload(self, data, name="orders.csv", start=None, tables=(), **settings):
        """Uploads a file with these answers. Without a start, a first plan counts from 0, and so do the later ones."""
        tables = {name: open_table(table) for name, table in dict(tables).items()}
        take(self.state, Upload(name=name, data=data, start=start, settings=settings, tables=tables))
        if self.state.refused and self.state.refused.table:
            waiting = self.state.refused.upload
            needed = {"setup": 8} if self.model == "assembly" else {}
            if start is None and self.state.inputs.clock != self.state.document.source.inputs.clock:
                start = self.state.inputs.clock.start
            confirm(self.state, waiting.but(start=start, settings=needed | waiting.settings))
        assert self.state.refused is None, self.state.refused.refusal
        self.run()
        assert self.refusal is None, self.refusal
        return self

    def set(self, **settings):
        self.state.set(**settings)
        return self.run()

    def edit(self, row, column, text):
        rows = [list(cells) for cells in self.state.inputs.orders.rows]
        rows[row][column] = text
        self.state.change_inputs(orders=self.state.inputs.orders.but(rows=tuple(map(tuple, rows))))
        return self.run()

    def move(self, position, to):
        shown = self.shown
        item = shown.plan.decisions.sequence[position]
        decisions = hand.moved_to(shown.plan.decisions, hand.held_positions(shown), item, to)
        touched = Touched(moved=frozenset([shown.plan.sequence[position]]))
        change_by_hand(self.state, self.state.document.best, decisions, touched)
        return self.run()

    def update(self, now, behind=0):
        opening.open_update(self.state, updated(self.shown, News(now, behind), ()))
        return self.run()

    def name(self, name):
        self.state.library.rename(self.state.keep_as_it_is(), name)
        return self.run()

    def link(self, with_moves=True):
        return to_link(to_scenario(self.shown, self.state.name, self.state.document.moved if with_moves else ()))

    def follow(self, link):
        opening.open_scenario(self.state, from_link(link))
        return self.run()

    def open(self, title):
        self.state.awaited = next(entry.id for entry in self.state.library.entries() if entry.title == title)
        return self.run()

    def undo(self):
        self.state.undo()
        return self.run()

    def redo(self):
        self.state.redo()
        return self.run()

    def keep_searching(self):
        planning.keep_searching(self.state)
        return self.run()
