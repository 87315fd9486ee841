"""Finds the pages that a file is for, from what each would make of its headers."""

from typing import NamedTuple

from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.opening import Opened
from flowbatch.files.profile import from_profile, is_profile
from flowbatch.files.reader.headers.faults import speaks_of_steel
from flowbatch.files.reader.layouts.grade_times import could_help
from flowbatch.files.reader.records import structure_of
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.registry import DECLARED, SCHEMAS
from flowbatch.ui.state.document import Upload
from flowbatch.ui.upload.attempt import open_upload
from flowbatch.ui.upload.understood import understood


class Fit(NamedTuple):
    """A `Fit` says how well a page suits a file. The greater of two is the better."""

    used: int = 0  # how many of its columns
    as_it_stands: bool = True  # the rows need not be reshaped
    named: int = 0  # how many are the page's very own, and not just any machine's time
    is_complete: bool = True  # no times by grade have to be added
    is_likely: bool = True  # and not a steel plant's page, for a file without a word of steel

    def knows_more_than(self, other: "Fit") -> bool:
        """Return whether this page knows by name the columns that the other takes as just any machine's time."""
        return self.as_it_stands and self.used >= other.used > other.named and self.named > other.named


def only_the_files(upload: Upload) -> Upload:
    """Return the upload without anything that was said or remembered about it on one page."""
    return Upload(name=upload.name, data=upload.data, more_files=upload.more_files, encoding=upload.encoding)


def fits(upload: Upload, table: Table | None = None) -> dict[ModelName, Fit]:
    """Return the pages that find all the columns they need in the upload, the best first.

    `table` holds its cells, if they are at hand. Only files with several sheets are then opened again for each page.
    """
    is_one_table = table is not None and len(table.sheets) < 2 and not upload.more_files
    found = {}
    for model in DECLARED:
        fit = _fit(model, only_the_files(upload), table if is_one_table else None)
        if fit is not None:
            found[model] = fit
    return dict(sorted(found.items(), key=lambda pair: pair[1], reverse=True))


def _fit(model: ModelName, upload: Upload, table: Table | None) -> Fit | None:
    schema = SCHEMAS[model]
    try:
        if is_scenario(upload.data):
            return Fit() if from_scenario(upload.data).inputs.model == model else None
        if is_profile(upload.data):
            from_profile(upload.data, model)
            return Fit()
        opened = Opened(table, {}) if table else open_upload(model, upload)
        options = Options(grade_times=opened.grade_times)
        structure = structure_of(schema, opened.orders, options)
    except Refusal:
        return None
    if structure.header.faults and not could_help(schema, structure.header):
        return None
    names = [column.name for column in understood(schema, opened.orders, structure, options) if column.name]
    is_reshaped = structure.wide.operations or structure.borrowed
    named = len(names) - names.count(COMPONENT)
    is_likely = not (COMPONENT in names and any(field.by_mass for field in schema.fields))
    is_likely |= speaks_of_steel([heading.label for heading in structure.typed_header.headings])
    return Fit(len(names), not is_reshaped, named, not structure.header.faults, is_likely)


def likely_pages(found: dict[ModelName, Fit]) -> list[ModelName]:
    """Return those of the pages `found` that are worth offering, the best first."""
    return [model for model, fit in found.items() if fit.is_likely]


def better_pages(model: ModelName, found: dict[ModelName, Fit]) -> list[ModelName]:
    """Return those of the pages `found` that suit the file better than this model's does, the best first."""
    here = found.get(model)
    if here is None:
        return likely_pages(found)
    return [
        other for other in likely_pages(found) if found[other].used > here.used or found[other].knows_more_than(here)
    ]
