"""Values that are worked out once for each instance."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class cached(Generic[T]):
    """Python 3.11's `cached_property` has one lock for all instances, so one visitor's slow value holds up the rest.

    This has none. Two threads that ask at the same moment may both do the work, and then get the same value.
    """

    def __init__(self, work_out: Callable[[Any], T]) -> None:
        self._work_out = work_out
        self.__doc__ = work_out.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self._work_out.__name__, self._work_out(instance))
        return value


def once_each(work_out: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """For a pydantic model, whose copies would inherit a `cached` value. The value must not refer to the instance."""
    values: dict[int, T] = {}

    @wraps(work_out)
    def value_for(instance: Owner) -> T:
        if id(instance) not in values:
            values[id(instance)] = work_out(instance)
            weakref.finalize(instance, values.pop, id(instance), None)
        return values[id(instance)]

    return value_for
