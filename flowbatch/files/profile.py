"""Keeps the answers that one kind of export needs, so that the next export of that kind needs none."""

import hashlib
from codecs import BOM_UTF8
from typing import Literal

from pydantic import Field, ValidationError

from flowbatch.core.clock import Unit
from flowbatch.core.interface.schema import header_key
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.reader.records import header_of, structure_of
from flowbatch.registry import SCHEMAS

_FORMAT = "flowbatch profile"


class Profile(Frozen):
    """A `Profile` holds a planner's answers about one kind of file, for one page."""

    format: Literal["flowbatch profile"] = "flowbatch profile"
    version: Literal[1] = 1
    model: ModelName
    headers: str = ""  # the `fingerprint` of the files that it was made for
    time_unit: Unit = "minutes"
    encoding: str | None = None
    sheet: str | None = None
    options: Options = Field(default_factory=Options)

    def options_for(self, table: Table) -> Options:
        """Return the profile's options, without the mappings of headers that this table does not have."""
        structure = structure_of(SCHEMAS[self.model], table, self.options)
        headings = (*structure.header.headings, *structure.typed_header.headings)
        present = {header_key(heading.label) for heading in headings}
        columns = {header: field for header, field in self.options.columns.items() if header_key(header) in present}
        return self.options.but(columns=columns)


def fingerprint(model: ModelName, table: Table) -> str:
    """Return a short hash that is the same for tables with the same headers, in any order."""
    labels = sorted(header_key(heading.label) for heading in header_of(SCHEMAS[model], table, Options()).headings)
    return hashlib.sha256(" ".join([model, *labels]).encode(errors="replace")).hexdigest()[:16]


def is_profile(data: bytes) -> bool:
    """Return whether a file starts as a profile does."""
    is_json = data[:20].lstrip(BOM_UTF8 + b" \t\r\n").startswith(b"{")
    return is_json and _FORMAT.encode() in data[:60]


def to_profile(profile: Profile) -> bytes:
    """Write a profile as JSON, without the answers about certain rows, which mean nothing in another file."""
    options = profile.options.but(keep_row=(), totals=None)
    return profile.but(options=options).model_dump_json(indent=1).encode()


def from_profile(data: bytes, model: ModelName) -> Profile:
    """Read a profile's JSON, and refuse one that is damaged or was made for another model."""
    try:
        profile = Profile.model_validate_json(data.removeprefix(BOM_UTF8))
    except ValidationError:
        raise Refusal("This is not a flowbatch profile, or it is damaged. Download it again from the page.") from None
    if profile.model != model:
        raise Refusal(f'This profile is for the "{SCHEMAS[profile.model].page}" page. Use it there.')
    return profile
