"""What happens when a kernel is called that has no machine code yet: it is compiled, or for tiny work interpreted."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import FunctionType

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.types import Type
from numba.core.types.misc import unliteral

from flowbatch.core.jit.kernel_cache import KernelCache
from flowbatch.core.jit.kernels import Kernel, compiling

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


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: tuple[Type, ...], kws: dict[str, Type]) -> object:
        """numba would compile a kernel once more for each constant that another kernel gives it."""
        return super().get_call_template(tuple(map(unliteral, args)), kws)

    def _compile_for_args(self, *args: object) -> object:
        """numba calls whatever this returns."""
        interpreter: Interpreter | None = getattr(_thread, "interpreter", None)
        if interpreter is None or (isinstance(self._cache, KernelCache) and self._cache.holds_code()):
            return super()._compile_for_args(*args)
        interpreter.used = True
        return _plain(self.py_func)


def new_dispatcher(function: Callable[..., object], options: dict[str, object], folder: Path | None) -> _Dispatcher:
    """With its machine code kept in `folder`. Only one thread at a time may call this."""
    dispatcher = _Dispatcher(function, targetoptions=options)
    before = numba.config.CACHE_DIR
    if folder is not None:
        numba.config.CACHE_DIR = str(folder)
        with suppress(OSError, RuntimeError):  # the folder or the source has gone since the start
            dispatcher._cache = KernelCache(function)  # where `cache=True` would put numba's own
        numba.config.CACHE_DIR = before
    return dispatcher


class _CompileTimer(event.Listener):
    def on_start(self, _: object) -> None:
        timer = compiling()
        timer.__enter__()
        vars(_thread).setdefault("timers", []).append(timer)

    def on_end(self, _: object) -> None:
        if timers := getattr(_thread, "timers", None):  # none, if a caller's own numba code has had this imported
            timers.pop().__exit__(None, None, None)


event.register("numba:compiler_lock", _CompileTimer())
# Making this takes the compiler's lock. Were that left to `new_dispatcher`, two threads could wait for each other.
_ = cpu_target.target_context


@cache
def _plain(function: FunctionType) -> FunctionType:
    """A copy that calls copies too, since an inner kernel's machine code has no way in from Python."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(names.get(name), Kernel):
            names[name] = _plain(names[name].py_func)
        elif names.get(name) is np.uint64:  # `unsigned`: NumPy would make a float of its sum with a signed number
            names[name] = int
    return FunctionType(function.__code__, names, function.__name__, function.__defaults__)
