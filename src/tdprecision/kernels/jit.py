"""The one way in which this package compiles a loop. Numba loads when the first one is called."""

import inspect
import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from tdprecision.kernels.cache import digest_with_imports, private_folder
from tdprecision.kernels.execution import shows_progress
from tdprecision.kernels.store import use_checked_files

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SETTING_UP = threading.Lock()
_NOTICES: dict[Any, str] = {}  # By compiled function: what to add when saying that it compiles.
_SAID: set[str] = set()
_NO_FOLDER = "To keep the result, set NUMBA_CACHE_DIR to a writable folder."
_UNKNOWN_CACHE = "The result cannot be kept with this version of Numba, so each run will wait."


def kernel(function: Function) -> Function:
    """Compile with Numba at the first call: cached on disk, without the GIL, with IEEE division."""
    return cast(Function, _Kernel(function, _OPTIONS))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array and calls only its like.

    It counts no references to arrays, and so compiles a seventh faster.
    """
    return cast(Function, _Kernel(function, _OPTIONS | {"_nrt": False}))


def uncompiled(function: Function) -> Function:
    """A kernel as plain Python, for work so small that loading Numba would take longer."""
    return cast(Function, inspect.unwrap(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        # Numba's cache misses a change in another file: to a callee, a constant or a tuple's
        # fields. It names its entries after the function, so a digest there retires stale code.
        function.__qualname__ += "_" + digest_with_imports(Path(inspect.getfile(function)))
        self._function, self._options = function, options
        self._compiled: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if self._compiled is None:
            with _SETTING_UP:
                self._compiled = self._compiled or _cached(self._function, self._options)
        try:
            return self._compiled(*arguments, **named)
        except OSError:  # The cache cannot be written, as on a full disk. The kernel has not run.
            self._compiled = _uncached(self._function, self._options)
            return self._compiled(*arguments, **named)

    @cached_property
    def _callee(self) -> Any:
        """What other kernels call. It is cached as a part of them, and Python needs no way in."""
        return _numba().njit(self._function, no_cpython_wrapper=True, **self._options)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    numba = _numba()
    usual = numba.config.CACHE_DIR
    for folder in (lambda: usual, private_folder):
        numba.config.CACHE_DIR = str(folder() or "")
        try:
            compiled = numba.njit(function, cache=True, **options)
        except RuntimeError:  # Neither the install nor the user's cache folder is writable.
            continue
        finally:
            numba.config.CACHE_DIR = usual
        if not use_checked_files(compiled):
            return _uncached(function, options, _UNKNOWN_CACHE)
        _NOTICES[compiled] = "Later runs will not wait for it."
        return compiled
    return _uncached(function, options)


def _uncached(
    function: Callable[..., Any], options: dict[str, Any], notice: str = _NO_FOLDER
) -> Any:
    compiled = _numba().njit(function, **options)
    _NOTICES[compiled] = notice
    return compiled


def _numba() -> Any:
    import numba

    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, but a problem of this size needs compiled code, which "
            "uses vector instructions that plain Python lacks. Unset that environment variable."
        )
    _announce_compilations()
    return numba


@cache
def _announce_compilations() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, compilation: Any) -> None:
            notice = _NOTICES.get(compilation.data["dispatcher"])
            if notice and notice not in _SAID and shows_progress():
                _SAID.add(notice)
                wait = "Compiling for this processor, which takes a few seconds."
                print(wait, notice, file=sys.stderr, flush=True)

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
