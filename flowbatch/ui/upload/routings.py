"""Keeps the last file of routings by item in the browser, so that the next export of orders needs no second file."""

from contextlib import suppress

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.read import open_table
from flowbatch.ui.state import memory, storage
from flowbatch.ui.state.document import File, Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.attempt import open_upload, opened_once

_PREFIX = "routings "
_LONGEST = 500_000  # characters once packed, since the browser sends them with each of its reports


class _Kept(Upload):
    """This is a file of routings, with the headers of the orders that it was joined with."""

    headers: tuple[str, ...]


def _recall(state: PageState) -> _Kept | None:
    with suppress(Refusal):
        return storage.unpacked(_Kept, state.library.shelf.get(_PREFIX + state.model) or "")
    return None


def keep(state: PageState, upload: Upload, orders: Table) -> None:
    """Remember the routings that these orders were joined with, if both came as files of their own."""
    files = dict(reversed([(upload.name, upload.data), *upload.more_files]))
    join = orders.join
    if join is None or not join.by_item:
        return
    text = None  # older routings are out of date in any case
    if set(join.names) <= files.keys():
        of_orders, name = join.names
        as_typed = open_table(files[of_orders], encoding=upload.encoding)
        headers = memory.header_keys(state.declared.schema, as_typed)
        text = storage.packed(_Kept(name=name, data=files[name], headers=headers))
    state.library.shelf.put(_PREFIX + state.model, text if text and len(text) <= _LONGEST else None)


def with_kept(state: PageState, upload: Upload) -> Upload:
    """Return the upload with the kept routings, if it is the same kind of export and brings none of its own."""
    kept = _recall(state)
    if kept is None:
        return upload
    opened = opened_once(state, upload)
    headers = set(memory.header_keys(state.declared.schema, opened.orders))
    if opened.exported or opened.orders.join or not headers.issuperset(kept.headers):
        return upload
    both = upload.but(more_files=(*upload.more_files, (kept.name, kept.data)))
    return both if open_upload(state.model, both).orders.join else upload


def kept_among(state: PageState, files: tuple[File, ...]) -> str:
    """Return a sentence that names the kept routings if they are among these files, or else nothing."""
    kept = _recall(state)
    if kept is None or (kept.name, kept.data) not in files:
        return ""
    return f' The routings are those of your earlier file "{kept.name}".'
