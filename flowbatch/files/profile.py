"""The answers that one kind of export needs, kept so that the next one needs none."""

import hashlib
from typing import Literal

from pydantic import Field, ValidationError

from flowbatch.core.clock import Unit
from flowbatch.core.interface.schema import key
from flowbatch.core.problem import Frozen
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.reader.records import header_of
from flowbatch.registry import SCHEMAS

_FORMAT = "flowbatch profile"


class Profile(Frozen):
    format: Literal["flowbatch profile"] = "flowbatch profile"
    version: Literal[1] = 1
    model: ModelName
    headers: str = ""  # the `fingerprint` of the files that it was made for
    time_unit: Unit = "minutes"
    encoding: str | None = None
    sheet: str | None = None
    options: Options = Field(default_factory=Options)

    def options_for(self, table: Table) -> Options:
        """Less the mappings of headers that this table does not have."""
        present = {key(heading.label) for heading in header_of(SCHEMAS[self.model], table, self.options).headings}
        return self.options.but(columns={h: to for h, to in self.options.columns.items() if key(h) in present})


def fingerprint(model: ModelName, table: Table) -> str:
    """The same for tables with the same headers, in any order."""
    labels = sorted(key(heading.label) for heading in header_of(SCHEMAS[model], table, Options()).headings)
    return hashlib.sha256(" ".join([model, *labels]).encode(errors="replace")).hexdigest()[:16]


def is_profile(data: bytes) -> bool:
    return data[:20].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and _FORMAT.encode() in data[:60]


def to_profile(profile: Profile) -> bytes:
    """Answers about certain rows mean nothing in another file."""
    return profile.but(options=profile.options.but(keep_row=(), totals=None)).model_dump_json(indent=1).encode()


def from_profile(data: bytes, model: ModelName) -> Profile:
    try:
        profile = Profile.model_validate_json(data.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError:
        raise Refusal("This is not a flowbatch profile, or it is damaged. Download it again from the page.") from None
    if profile.model != model:
        raise Refusal(f'This profile is for the "{SCHEMAS[profile.model].page}" page. Use it there.')
    return profile
