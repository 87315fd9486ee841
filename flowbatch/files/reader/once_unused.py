"""A due time, a release or a weight that once only rode along must not keep a file from opening now."""

from flowbatch.core.interface.schema import Schema, key
from flowbatch.core.refusal import Question, Refusal
from flowbatch.files.inputs import Options
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.matching import Header

_CHOICES = {"unused": "leave the column out", "as-typed": "use it, and list the cells to mend"}


def doubts_about(refusal: Refusal, schema: Schema, header: Header, options: Options) -> dict[str, Question | None]:
    """By the header of each such column that the refusal speaks of: None once the planner has left it out."""
    fields = {heading.label: schema[heading.field] for heading in header.headings if heading.field in schema}
    by_hand = any(field in schema and schema[field].place for field in options.columns.values())
    if (machines_of(schema, header.headings) and not by_hand) or any(f.added and f.place for f in fields.values()):
        return {}  # such a file did not open
    answers = {key(label): answer for label, answer in (options.columns | options.read).items()}
    doubts: dict[str, Question | None] = {}
    for label, field in fields.items():
        if not field.added or answers.get(key(label), "unused") != "unused":
            continue
        if key(label) in answers:
            doubts[label] = None
        elif fault := next((fault for fault in refusal.faults if fault.column == label), None):
            doubts[label] = Question(str(fault), "read", _CHOICES, label)
        elif question := next((question for question in refusal.questions if label in question.text), None):
            doubts[label] = question
    return doubts
