"""Where compiled kernels are kept, and when they are out of date.

They go into the first of these places that can be written:

1. the folder in NUMBA_CACHE_DIR, if that is set;
2. the package's own __pycache__ folders;
3. the user's cache folder;
4. tdprecision-kernels-UID among the temporary files (see `private_folder`), but not on Windows.

With none of them, or with a full disk, every run compiles. `store.py` has the files' layout.
"""

import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(
    rb"^[ \t]*(?:import[ \t]+tdprecision([\w.]*)"
    rb"|from[ \t]+tdprecision([\w.]*)[ \t]+import[ \t]+(\([^)]*|.*))",
    re.MULTILINE,
)


def imported_files(source: bytes) -> list[Path]:
    """The package's modules that this source code imports, at its top or lazily."""
    files = []
    for plain, parent, names in _IMPORT.findall(source):
        module = PACKAGE.joinpath(*(plain or parent).decode().split("."))
        files += [module.with_suffix(".py"), module / "__init__.py"]
        if module.is_dir():
            files += [module / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return [file for file in files if file.is_file()]


def reachable(start: Path, needs: Callable[[Path], Iterable[Path]]) -> list[Path]:
    """`start`, the files that it `needs`, those that they need, and so on."""
    files = [start]
    for known in files:
        files += [new for new in dict.fromkeys(needs(known)) if new not in files]
    return files


@cache
def _imported_by(file: Path) -> list[Path]:
    return imported_files(file.read_bytes())


@cache
def digest_with_imports(file: Path) -> str:
    """A digest of a module and of all that it imports from this package, directly or not."""
    files = reachable(file, _imported_by)
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]


def private_folder() -> Path | None:
    """A folder for the cache among the temporary files, if nobody else can have written to it.

    Loading a kernel runs whatever the cache holds.
    """
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"tdprecision-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        own, parent = folder.lstat(), folder.parent.stat()
    except OSError:
        return None
    shared = stat.S_IWGRP | stat.S_IWOTH
    private = stat.S_ISDIR(own.st_mode) and own.st_uid == os.getuid() and not own.st_mode & shared
    replaceable = parent.st_mode & shared and not parent.st_mode & stat.S_ISVTX
    return folder if private and not replaceable else None
