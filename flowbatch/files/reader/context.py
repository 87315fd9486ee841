"""Holds what every step of understanding one table needs."""

from collections.abc import Mapping
from dataclasses import dataclass

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Question
from flowbatch.files.inputs import Form, Options, Table
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.remarks import Remarks


@dataclass(frozen=True)
class Context:
    """A `Context` holds the table that is being read, the planner's answers, and the remarks made so far."""

    schema: Schema
    table: Table
    clock: Clock
    options: Options
    remarks: Remarks
    begun: Mapping[str, int] | None = None  # only for an update: the saved plan's count for each order that has begun

    @property
    def reads_meanings(self) -> bool:
        """Whether the table is a planner's order book, whose statuses, open quantities and the like are to count.

        Those of a version-1 scenario did not, and the editor's have been applied already.
        """
        return bool(self.schema.page) and self.table.reading == "careful"

    @property
    def guessing(self) -> bool:
        """Whether the reader may guess, rather than take every row and cell as it stands."""
        return self.table.reading != "literal"

    def form(self, heading: Heading) -> Form | None:
        """Return how the planner has said that a column is to be read, or None if nothing was said."""
        for label, form in self.options.read.items():
            if header_key(label) == header_key(heading.label):
                return form
        return None

    def doubt(self, heading: Heading, text: str, choices: dict[Form, str], meanwhile: str, firm: bool = False) -> None:
        """Ask how to read a column, unless that has been said. `meanwhile` and `firm` are as in `Remarks.doubt`."""
        if self.form(heading) is None:
            answers = {str(form): words for form, words in choices.items()}
            self.remarks.doubt(Question(text, "read", answers, heading.label), meanwhile, firm)
