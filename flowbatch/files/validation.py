"""Builds validated objects, and turns what pydantic finds wrong into a `Refusal`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from flowbatch.core.items import Item
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.grid import Record

T = TypeVar("T")

_LONGEST_NAME = 80  # characters of a setting's name that a refusal quotes


def validated(build: Callable[..., T], fields: Mapping[str, object]) -> T:
    """Call `build`, usually a pydantic model, with these fields, and raise its complaints as a `Refusal`."""
    try:
        return build(**fields)
    except ValidationError as error:
        raise Refusal(*_complaints(error)) from None


def all_validated(kind: type[Item], records: Sequence[Record]) -> tuple[Item, ...]:
    """Validate all records in one call, which takes half as long. A refusal is about the first bad record."""
    try:
        return _book_of(kind).validate_python(records)
    except ValidationError:
        return tuple(validated(kind, record) for record in records)


@cache
def _book_of(kind: type[Item]) -> TypeAdapter[tuple[Item, ...]]:
    return TypeAdapter(tuple[kind, ...])  # type: ignore[valid-type]


def _complaints(error: ValidationError) -> Iterator[str]:
    """Yield a sentence for each of pydantic's errors: our own validator's, or one that names the setting."""
    for details in error.errors():
        if details["type"] == "value_error":
            yield str(details["ctx"]["error"])
        else:
            name = " ".join(map(str, details["loc"])).replace("_", "-")[:_LONGEST_NAME]
            yield f'The setting "{name}" cannot be used. {details["msg"]}.'
