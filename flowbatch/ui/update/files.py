"""Takes today's export and the recorded times, and asks in the form what either file leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from flowbatch.core.clock import counted
from flowbatch.core.interface.schema import Schema
from flowbatch.core.limits import limit
from flowbatch.core.orders.portions import portions_of
from flowbatch.core.refusal import Question, Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.text import listed, quoted_names, without_flags
from flowbatch.files.inputs import Options, Table
from flowbatch.files.opening import Opened
from flowbatch.files.read import Reading, read
from flowbatch.files.reader.recorded_times import RECORDED_TIMES
from flowbatch.files.reader.records import structure_of
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.state import memory
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload import mapper, questions, routings
from flowbatch.ui.upload.attempt import all_questions, open_upload
from flowbatch.ui.upload.box import release, upload_of
from flowbatch.ui.upload.file_choices import encoding_choice, is_encoding_in_doubt, sheet_choice
from flowbatch.update.news import News, Today, known_columns, updated
from flowbatch.update.recorded_times import RecordedTimes, open_recorded_times, read_recorded_times, template
from flowbatch.update.stops import withdrawal_notices

T = TypeVar("T")

_NO_START = "The file has dates, but this plan has no start. Give times from its start, or plan afresh with one."


@dataclass
class Given:
    """A `Given` holds what the form's two files say, as far as they can be read."""

    today: Today | None = None
    reading: Reading | None = None  # of today's export, laid over the plan
    export_name: str | None = None
    actuals: Sequence[Actual] | None = None
    is_ready: bool = True  # no file has a fault or an open question
    files: list[UploadedFile] = field(default_factory=list)
    keepers: list[Callable[[], None]] = field(default_factory=list)  # each remembers one file's answers

    def take(self) -> None:
        """Have the browser remember the answers for tomorrow's files, and the server forget today's."""
        for keep in self.keepers:
            keep()
        for file in self.files:
            release(file)


@dataclass(frozen=True)
class _Reader(Generic[T]):
    """A `_Reader` says how one of the two files is opened, read and summed up."""

    name: str  # in a sentence
    schema: Schema
    open: Callable[[Upload], Opened]
    read: Callable[[Opened, Upload], T]
    summary: Callable[[Opened, T], list[str]]
    recall: Callable[[Opened], Options]  # the answers that it starts with
    keep: Callable[[PageState, Table, Upload], None]
    depends_on: object


def todays_files(state: PageState, shown: Result, now: float) -> Given:
    """Show the two upload boxes, each with what its file says or leaves open, and return what they give."""
    left, right = st.columns(2)
    help = "Orders are matched by name. One that is missing, done or cancelled needs no more work."
    export = left.file_uploader("Today's export", key=state.key("export"), help=help, max_upload_size=limit("file_mb"))
    export_files = [export, *_routings_box(state, left)] if export else []
    help = "What ran where and when: order, machine, start and end. A blank end means that it is still running."
    record = right.file_uploader("Recorded times", key=state.key("record"), help=help, max_upload_size=limit("file_mb"))
    if record is None:
        right.download_button(
            "Start from the planned times",
            lambda: template(shown, now),
            "recorded-times.csv",
            "text/csv",
            help="The work that the plan has begun by now. Correct it, and upload it here.",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    given = Given()
    found = _file(state, given, export_files, _export_reader(state, shown, now)) if export else None
    if export and found:
        given.today, given.reading = found
        given.export_name = export.name
    times = _file(state, given, [record], _record_reader(state, shown)) if record else None
    given.actuals = times.actuals if times else None
    return given


def _routings_box(state: PageState, place: DeltaGenerator) -> list[UploadedFile]:
    """Where orders may come without their routings, show a box for those, and return the file in it."""
    if not (state.declared.schema.has_routes or state.inputs.orders.join):
        return []
    label = "Routings, if they are a file of their own"
    help = "Without one, the last file of routings that this browser has seen is used."
    file = place.file_uploader(label, key=state.key("routings"), help=help, max_upload_size=limit("file_mb"))
    return [file] if file else []


def _export_reader(state: PageState, shown: Result, now: float) -> _Reader[tuple[Today, Reading]]:
    def read_export(opened: Opened, upload: Upload) -> tuple[Today, Reading]:
        today = Today(opened.orders, upload.options, opened.tables)
        reading = read(updated(shown, News(max(now, shown.plan.now or 0)), (), today))
        if reading.orders.grid and reading.orders.grid.doubts:
            raise Refusal(questions=reading.orders.grid.doubts)
        return today, reading

    def summary(opened: Opened, found: tuple[Today, Reading]) -> list[str]:
        orders = found[1].orders
        used = [found[1].size, *(f"the {name}" for name in opened.tables)]
        changes = _comings_and_goings(shown, found[1]) + withdrawal_notices(
            shown.problem, found[1].problem, shown.clock
        )
        return [f"From today's export: {listed(used)}.", *changes, *orders.notices]

    def recall(opened: Opened) -> Options:
        """Return the answers that this browser remembers for the headers, and those of the plan's own file."""
        known = memory.recall(state, opened.orders)
        options = known.profile.options_for(opened.orders) if known else Options()
        columns = known_columns(state.inputs.orders, opened.orders) | options.columns
        return options.but(columns=columns, grade_times=opened.grade_times or options.grade_times)

    def opener(upload: Upload) -> Opened:
        return open_upload(state.model, routings.with_kept(state, upload))

    def keep(state: PageState, orders: Table, upload: Upload) -> None:
        memory.keep_for(state, orders, upload)
        if upload.more_files:
            routings.keep(state, upload, orders)

    schema = state.declared.schema
    return _Reader("export", schema, opener, read_export, summary, recall, keep, (shown, now))


def _comings_and_goings(shown: Result, today: Reading) -> list[str]:
    """Name the orders that today's export adds to the plan, and the unfinished ones that it takes out."""
    running = today.problem.running
    if running is None:
        return []
    planned = dict(zip(shown.plan.operations.items, shown.plan.finish, strict=True))
    earlier = shown.problem.running.ended if shown.problem.running else set()
    new = [item.name for item in today.problem.items if item.name not in planned]
    gone = [name for name in running.cancelled if planned.get(name, 0) > running.now and name not in earlier]
    if shown.lists:  # whose items are casts
        wanted = {portion.order for item in today.problem.items for portion in portions_of(item)}
        new = sorted(wanted - shown.lists.delivered.keys())
        gone = [name for name in shown.lists.delivered if name not in wanted]
    lists = {"New": new, "Cancelled or no longer listed, so dropped": gone}
    return [f"{label}: {quoted_names(names)}." for label, names in lists.items() if names]


def _record_reader(state: PageState, shown: Result) -> _Reader[RecordedTimes]:
    def open_record(upload: Upload) -> Opened:
        return Opened(open_recorded_times(upload.data, upload.encoding, upload.sheet), {})

    def read_record(opened: Opened, upload: Upload) -> RecordedTimes:
        return read_recorded_times(shown, opened.orders, upload.options)

    def summary(_: Opened, found: RecordedTimes) -> list[str]:
        running = sum(actual.end is None for actual in found.actuals)
        rows = counted(len(found.actuals), "row") + (f", {running:,} of them still running" if running else "")
        return [f"From the recorded times: {rows}. What is not listed has not begun.", *found.notices]

    def recall(opened: Opened) -> Options:
        return memory.recall_recorded(state, opened.orders) or Options()

    return _Reader("record", RECORDED_TIMES, open_record, read_record, summary, recall, memory.keep_recorded, shown)


def _file(state: PageState, given: Given, files: Sequence[UploadedFile], reader: _Reader[T]) -> T | None:
    """Show one file's faults and questions, or else its summary. Return what it says, once nothing is open.

    Any further `files` come with the first, as routings do.
    """
    given.files += files
    key = state.key(".".join([reader.name, *(file.file_id for file in files)]))
    slot = f"update {reader.name}"  # holds the answers, for the file with this key
    known_key, answers = st.session_state.get(slot, (None, {}))
    is_new = known_key != key
    upload = upload_of([(file.name, file.getvalue()) for file in files]).but(**({} if is_new else answers))
    with st.container(border=True, key=f"update-{reader.name}"):
        try:
            opened = state.memo(f"{slot} opened", (key, upload.sheet, upload.encoding), lambda: reader.open(upload))
            started = upload.but(options=reader.recall(opened)) if is_new else upload
            answered, found = _ask(state, reader, opened, started, key)
        except Refusal as refusal:
            st.text(upload.name)
            messages.faults("That could not be opened.", refusal)
            given.is_ready = False
            return None
    st.session_state[slot] = key, {name: getattr(answered, name) for name in ("sheet", "encoding", "options")}
    if answered != started:
        st.rerun()
    given.is_ready &= found is not None
    given.keepers.append(partial(reader.keep, state, opened.orders, answered))
    return found


def _ask(state: PageState, reader: _Reader[T], opened: Opened, upload: Upload, key: str) -> tuple[Upload, T | None]:
    """Draw a file's part of the form. Return the upload with any new answers, and what it says under the old ones."""
    table = opened.orders

    def outcome(trial: Upload) -> T | Refusal:
        try:
            return reader.read(opened, trial)
        except Refusal as refusal:
            return refusal

    def open_questions(trial: Upload) -> Sequence[Question]:
        found = outcome(trial)
        return found.questions if isinstance(found, Refusal) else ()

    depends_on = key, upload.but(data=b""), reader.depends_on
    found = state.memo(f"update {reader.name}", depends_on, lambda: outcome(upload))
    options = upload.options
    structure = structure_of(reader.schema, table, options)
    if isinstance(found, Refusal):
        st.text(upload.name)
        if found.faults and not structure.header.missing:
            messages.faults("Please mend this in the file, or in its columns.", found)
    else:
        st.text(" ".join(map(without_flags, reader.summary(opened, found))), width="stretch")
    asked = state.memo(
        f"update {reader.name} questions",
        depends_on,
        lambda: all_questions(reader.schema, lambda trial: open_questions(upload.but(options=trial)), options),
    )
    if any(question.option == "start" for question in asked):
        st.error(_NO_START, icon=":material/error:")
    options, _ = questions.ask([question for question in asked if question.option != "start"], options, key)
    if isinstance(found, Refusal) or st.toggle("Show how it was read", key=f"{key}.how"):
        options = mapper.columns(reader.schema, table, structure, options, key)
        with st.container(horizontal=True):
            upload = sheet_choice(upload.but(options=options), table, f"The {reader.name} is in")
            if is_encoding_in_doubt(table, upload):
                upload = encoding_choice(upload, table.encoding, f"{key}.encoding")
    else:
        upload = upload.but(options=options)
    return upload, None if isinstance(found, Refusal) else found
