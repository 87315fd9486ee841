"""What a new order book takes over from the document on screen: the planner's settings, but not a sample's."""

from pydantic import JsonValue

from flowbatch.core.clock import Clock
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.registry import DECLARED
from flowbatch.ui.state.document import Document


def inputs_for(document: Document, orders: Table, options: Options) -> Inputs:
    """Return other orders under the document's settings, less a sample's and those that speak of the old rows."""
    inputs = document.inputs
    source = document.source
    declared = DECLARED[inputs.model]
    dropped = {name for name, entry in declared.settings.items() if entry.setting.bound_to_rows}
    dropped |= {name for name, value in source.automatic.items() if inputs.settings.get(name) == value}
    settings = {name: value for name, value in inputs.settings.items() if name not in dropped}
    if source.sample is not None:
        sample = source.inputs
        own = {name: value for name, value in settings.items() if value != sample.settings.get(name)}
        settings = declared.page_settings | borrowed_settings(document) | own
        clock = Clock(**{name: value for name, value in inputs.clock if value != getattr(sample.clock, name)})
        tables = {name: table for name, table in inputs.tables.items() if table != sample.tables.get(name)}
        inputs = inputs.but(clock=clock, tables=tables)
    return inputs.but(orders=orders, options=options, settings=settings, update=None)


def clock_for_new_orders(document: Document) -> Clock:
    """Return the start and the time unit with which a new order book would be read."""
    return inputs_for(document, document.inputs.orders, Options()).clock


def borrowed_settings(document: Document) -> dict[str, JsonValue]:
    """Return the settings that have no default, with the values that a sample gave them."""
    source = document.source
    if source.sample is None:
        return source.borrowed
    settings = DECLARED[document.inputs.model].settings
    return {name: source.inputs.settings[name] for name, entry in settings.items() if entry.field.is_required()}
