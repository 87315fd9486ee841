"""What happens when a kernel is called that has no machine code yet: it is compiled, or for tiny work interpreted."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from types import FunctionType

import numpy as np
from numba.core.registry import CPUDispatcher
from numba.core.types import Type
from numba.core.types.misc import unliteral

from flowbatch.core.kernel_cache import KernelCache

_thread = threading.local()


@dataclass
class Interpreter:
    used: bool = False


@contextmanager
def interpreting() -> Iterator[Interpreter]:
    """In this thread, kernels that would have to be compiled run as plain Python.

    That is a hundred times slower, so it is only for work that is known to be tiny.
    """
    _thread.interpreter = Interpreter()
    try:
        yield _thread.interpreter
    finally:
        _thread.interpreter = None


class Kernel(CPUDispatcher):
    def get_call_template(self, args: tuple[Type, ...], kws: dict[str, Type]) -> object:
        """numba would compile a kernel once more for each constant that another kernel gives it."""
        return super().get_call_template(tuple(map(unliteral, args)), kws)

    def _compile_for_args(self, *args: object) -> object:
        """numba calls whatever this returns."""
        interpreter: Interpreter | None = getattr(_thread, "interpreter", None)
        if interpreter is None or (isinstance(self._cache, KernelCache) and self._cache.holds_code()):
            return super()._compile_for_args(*args)
        interpreter.used = True
        return _plain(self)


@cache
def _plain(kernel: Kernel) -> FunctionType:
    """A copy that calls copies too, since an inner kernel's machine code has no way in from Python."""
    function = kernel.py_func
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(names.get(name), Kernel):
            names[name] = _plain(names[name])
        elif names.get(name) is np.uint64:  # `unsigned`: NumPy would make a float of its sum with a signed number
            names[name] = int
    return FunctionType(function.__code__, names, function.__name__, function.__defaults__)
