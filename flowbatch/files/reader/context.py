"""Holds what every step of understanding one table needs."""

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
