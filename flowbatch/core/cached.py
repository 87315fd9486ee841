"""Values that are worked out once for each instance."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class cached(Generic[T]):
    """A `cached` property is computed on first use and then kept on the instance, without any lock.

    Python 3.11's `cached_property` has one lock for all instances, so one visitor's slow value holds up the rest. Here,
    two threads that ask at the same moment may both do the work, and then get the same value.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value


def cached_per_object(compute: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Decorate a function of one object, so that its result is kept for as long as that object lives.

    Use it for a pydantic model, whose copies would inherit a `cached` value. The result must not refer to the object,
    or neither is ever freed.
    """
    values: dict[int, T] = {}

    @wraps(compute)
    def value_for(instance: Owner) -> T:
        if id(instance) not in values:
            values[id(instance)] = compute(instance)
            weakref.finalize(instance, values.pop, id(instance), None)
        return values[id(instance)]

    return value_for
