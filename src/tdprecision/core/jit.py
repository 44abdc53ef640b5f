"""The one way in which this package compiles a loop."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _digest_of_kernels(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    compiled = (text for text in sources if b"@kernel" in text or b"@intrinsic" in text)
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile with Numba: cached on disk, without the GIL, with IEEE division."""
    # Numba's cache misses a change to a callee in another file. It names its entries after the
    # function, so a digest of the folder's kernels in that name keeps stale code from running.
    function.__qualname__ += "_" + _digest_of_kernels(Path(inspect.getfile(function)).parent)
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(function, **options))
