"""Reads an upload under the answers so far, without opening it, and finds all that it leaves open."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pydantic import JsonValue

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Question, Refusal
from flowbatch.files.combining.orders import can_be_combined, customer_orders
from flowbatch.files.inputs import Inputs, ModelName, Options, Table
from flowbatch.files.opening import Opened, open_files
from flowbatch.files.read import read
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.layouts.grade_times import GRADE, needed_times
from flowbatch.files.reader.order_book import Orders
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.questions import answer_to, answered


@dataclass(frozen=True)
class Attempt:
    """An `Attempt` holds the inputs that an upload would become, and what stands between them and a plan."""

    inputs: Inputs
    orders: Orders | None = None  # if they could be read, if only with doubts
    refusal: Refusal = field(default_factory=Refusal)  # the orders' faults, and all open questions
    automatic: dict[str, JsonValue] = field(default_factory=dict)  # the settings that the page has chosen
    unset: tuple[str, ...] = ()  # the settings that have no default, and no value yet
    countable: dict[str, Sequence[str]] = field(default_factory=dict)  # what each setting of counts may count
    misfit: Refusal | None = None  # between the orders and the shop's rules, which the plan's page can mend too

    @property
    def can_open(self) -> bool:
        """Whether the orders are sound, and nothing is left to answer."""
        return not (self.refusal.faults or self.refusal.questions or self.unset)

    @property
    def grid(self) -> Grid | None:
        """The orders' cells, if they could be read."""
        return self.orders.grid if self.orders else None

    @property
    def needs_start(self) -> bool:
        """Whether the plan has no start, though the files have dates or shifts."""
        return any(question.option == "start" for question in self.refusal.questions)


def open_upload(model: ModelName, upload: Upload) -> Opened:
    """Open all the upload's files for this model."""
    return open_files(model, [(upload.name, upload.data), *upload.more_files], upload.encoding, upload.sheet)


def opened_once(state: PageState, upload: Upload) -> Opened:
    """Open the upload's files for the page, unless they are the ones that it opened last."""
    files = upload.data, upload.more_files, upload.encoding, upload.sheet
    return state.memo("opened", files, lambda: open_upload(state.model, upload))


def attempt(state: PageState, upload: Upload) -> Attempt:
    """Read an upload whose files can be opened, or return the last attempt if nothing has changed since."""
    return state.memo("attempt", upload, lambda: _attempt(state, upload))


def _attempt(state: PageState, upload: Upload) -> Attempt:
    opened = opened_once(state, upload)
    inputs = _inputs(state.model, upload, opened)
    required = [name for name, declared in state.declared.settings.items() if declared.field.is_required()]
    unset = tuple(name for name in required if name not in inputs.settings)
    try:
        orders = state.read_orders(inputs)
    except Refusal as refusal:
        return Attempt(inputs, refusal=refusal, unset=unset)
    automatic = {} if opened.exported else state.declared.starting_settings(orders.items, inputs.settings)
    if not opened.exported and can_be_combined(state.declared, orders.grid):
        automatic |= {} if "combine" in inputs.settings else {"combine": True}
    elif not opened.exported:
        inputs = inputs.but(settings={name: value for name, value in inputs.settings.items() if name != "combine"})
    inputs = inputs.but(settings=inputs.settings | automatic)
    return _under_the_shops_rules(state, Attempt(inputs, orders, _doubts(orders), automatic, unset))


def _inputs(model: ModelName, upload: Upload, opened: Opened) -> Inputs:
    """Return the upload's orders under the planner's answers, or under its own settings if it is a workbook of ours."""
    inputs = Inputs(model=model, orders=opened.orders, options=upload.options)
    if opened.exported:
        clock = opened.exported.clock
        if clock.start is None and upload.start is not None:
            clock = clock.but(start=upload.start, zone=upload.zone)
        return inputs.but(clock=clock, settings=opened.exported.settings, tables=opened.tables)
    clock = Clock(unit=upload.unit or Clock().unit, start=upload.start, zone=upload.zone if upload.start else None)
    return inputs.but(clock=clock, settings=upload.settings, tables=upload.tables | opened.tables)


def _doubts(orders: Orders) -> Refusal:
    return Refusal(questions=orders.grid.doubts if orders.grid else ())


def _under_the_shops_rules(state: PageState, tried: Attempt) -> Attempt:
    """Read the settings and the side tables too. Counts of machines that these orders never visit are dropped."""
    counts = {name: entry.setting for name, entry in state.declared.settings.items() if entry.setting.kind == "counts"}
    inputs = tried.inputs
    if tried.orders and inputs.settings.get("combine"):
        try:
            customer_orders(state.declared, tried.orders.items, tried.orders.grid)
        except Refusal as refusal:
            return replace(tried, refusal=Refusal(*refusal.faults, questions=tried.refusal.questions))
    stand_ins = dict.fromkeys(tried.unset, 0)
    countable: dict[str, Sequence[str]] = {}
    uncounted = {name: value for name, value in inputs.settings.items() if name not in (*counts, "combine")}
    for tables in (inputs.tables, {}) if counts else ():  # a table may name machines that only the counts bring about
        with suppress(Refusal):
            problem = read(inputs.but(settings=uncounted | stand_ins, tables=tables), tried.orders).problem
            countable = {name: setting.names(problem) for name, setting in counts.items()}
            break
    kept = {
        name: _counts_of(names, inputs.settings[name]) for name, names in countable.items() if name in inputs.settings
    }
    inputs = inputs.but(settings=inputs.settings | kept)
    tried = replace(tried, inputs=inputs, countable=countable)
    try:
        state.read(inputs.but(settings={**inputs.settings, **stand_ins, "combine": False}))  # casts are formed later
    except Refusal as refusal:
        questions = (*tried.refusal.questions, *refusal.questions)
        misfit = Refusal(*refusal.faults) if refusal.faults else None
        return replace(tried, refusal=Refusal(questions=questions), misfit=misfit)
    return tried


def _counts_of(names: Sequence[str], pairs: JsonValue) -> JsonValue:
    """Return those of a setting's pairs of a name and a count that are about these names."""
    keys = set(map(header_key, names))
    given = pairs if isinstance(pairs, list) else []
    return [pair for pair in given if isinstance(pair, list) and header_key(str(pair[0])) in keys]


def questions_of(state: PageState, upload: Upload) -> list[Question]:
    """Return all that the upload's files leave open, with the questions that have been answered."""

    def open_under(options: Options) -> Sequence[Question]:
        return _attempt(state, upload.but(options=options)).refusal.questions

    schema = state.declared.schema
    return state.memo("questions", upload.but(settings={}), lambda: all_questions(schema, open_under, upload.options))


def all_questions(
    schema: Schema, open_under: Callable[[Options], Sequence[Question]], options: Options
) -> list[Question]:
    """Return the questions that a file raises without any answers, and then those that only an answer lets it reach.

    `open_under` reads the file, and returns its open questions. Where `options` has no answer yet, a stand-in lets the
    reading go on, so that the planner meets the later questions together with the first.
    """
    trial = Options(columns=options.columns, keep_row=options.keep_row, grade_times=options.grade_times)
    found: dict[tuple[str, str], Question] = {}
    while True:
        new = [question for question in open_under(trial) if (question.option, question.column) not in found]
        found |= {(question.option, question.column): question for question in new}
        before = trial
        for question in new:
            trial = _with_answer_or_stand_in(schema, trial, question, options)
        if trial == before:
            return list(found.values())


def _with_answer_or_stand_in(schema: Schema, trial: Options, question: Question, options: Options) -> Options:
    if question.option == "start":
        return trial
    if question.option == "grade_times":
        return trial.but(grade_times=trial.grade_times or Table(rows=((GRADE, *needed_times(schema)),)))
    stand_in = list(question.choices)[-1]
    answer = answer_to(question, options) or (float(stand_in) if question.option == "heat_size" else stand_in)
    return answered(trial, question, answer)
