"""The one exception that bad input raises, from the reader or from a solver."""

from dataclasses import dataclass

from flowbatch.core.text import capitalised

MOST_FAULTS = 50


@dataclass(frozen=True)
class Fault:
    """A `Fault` is one thing that is wrong with the input.

    `message` says what, and how to fix it. `row` is numbered as in a spreadsheet.
    """

    message: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    table: str | None = None  # the sheet or the file that has the row, where several were joined

    def __str__(self) -> str:
        place = [
            f'in "{self.table}"' if self.table else "",
            f"row {self.row}" if self.row is not None else "",
            f"column {self.column}" if self.column else "",
            f'value "{self.value}"' if self.value else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{capitalised(where)}: {self.message}" if where else self.message


@dataclass(frozen=True)
class Question:
    """A `Question` is something that a file leaves open.

    Setting the reading option `option` to a key of `choices` settles it. The values of `choices` describe the keys.
    """

    text: str
    option: str
    choices: dict[str, str]
    column: str = ""  # the header that it is about, where the option holds an answer for each

    @property
    def flags(self) -> str:
        """Return a sentence that says how to answer on the command line."""
        flag = "--" + self.option.replace("_", "-")
        answers = []
        for key, words in self.choices.items():
            value = f'"{self.column}={key}"' if self.column else key
            answers.append(f"{flag} {value} ({words})")
        return f"Answer with {' or '.join(answers)}."

    def __str__(self) -> str:
        return f"{self.text} {self.flags}"


class Refusal(ValueError):
    """A `Refusal` is raised for input that cannot be planned. Its text is fit to show to a planner as it is."""

    def __init__(self, *faults: Fault | str, questions: tuple[Question, ...] = ()) -> None:
        super().__init__(*faults[:MOST_FAULTS])
        self.faults = tuple(Fault(f) if isinstance(f, str) else f for f in faults[:MOST_FAULTS])
        self.unlisted = len(faults) - len(self.faults)
        self.questions = questions

    def __str__(self) -> str:
        lines = [str(entry) for entry in (*self.faults, *self.questions)]
        if self.unlisted:
            lines.append(f"There are more problems; these are the first {MOST_FAULTS}.")
        return "\n".join(lines)


class CheckFailed(RuntimeError):
    """A `CheckFailed` is raised if a plan breaks its model's rules: a fault in flowbatch, never in the input."""


def require(holds: object, rule: str) -> None:
    """Raise `CheckFailed`, naming the `rule`, unless it `holds`. Unlike an assertion, `python -O` leaves this in."""
    if not holds:
        raise CheckFailed(f"The plan breaks a rule: {rule}.")
