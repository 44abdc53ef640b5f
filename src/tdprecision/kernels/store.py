"""The files of the kernels' cache, which survive damage and can be shared between machines.

Numba's own layout has one index a function, which points to numbered data files. Two processes
that write at once can take the same number, and one then loads code that was compiled for the
other's processor or argument types. Nor does Numba check a file before it runs the code in it.
So here there is no index: each entry is one file, named after all that it was compiled for, and
guarded by a checksum.
"""

import hashlib
import inspect
import pickle
import platform
import sys
import uuid
from pathlib import Path
from typing import Any

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def use_checked_files(compiled: Any) -> bool:
    """Give a cached Numba function this layout. Numba still chooses the folder.

    This rests on private parts of Numba, which any release may change. The answer is False if they
    are not as expected. The function would then keep Numba's own layout, and must not be used.
    """
    try:
        from numba.core.serialize import dumps  # noqa: F401  (`save` will need it.)

        cache = compiled._cache
        files = KernelFiles(Path(cache.cache_path), cache._impl.filename_base)
        # Numba's object is looked at first, since assigning to a name that Numba no longer reads
        # would succeed, and leave its unchecked files in use.
        if not _is_called_as_ours(cache._cache_file):
            return False
        cache._cache_file = files
    except (AttributeError, ImportError, TypeError):
        return False
    return True


def _is_called_as_ours(files: Any) -> bool:
    """Whether Numba's object has `load(key)` and `save(key, data)`, as `KernelFiles` has."""
    methods = files.load, files.save
    return [len(inspect.signature(method).parameters) for method in methods] == [1, 2]


def toolchain() -> tuple[object, ...]:
    """What compiled code depends on, beyond the processor and the system that Numba's key names."""
    import llvmlite
    import numba
    import numpy

    system = sys.platform, platform.machine(), platform.libc_ver()
    python = sys.implementation.name, platform.python_version()
    # Code that was compiled with Intel's vector library cannot be linked without it.
    vector_library = getattr(numba.config, "USING_SVML", False)
    versions = numba.__version__, llvmlite.__version__, numpy.__version__
    return *system, *python, *versions, vector_library


class KernelFiles:
    """One kernel's entries, with the `load` and `save` that Numba's cache calls.

    A `key` holds the argument types, LLVM's target triple, and the processor's model and features.
    The `name` holds the digest of the kernel's sources.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name, self._toolchain = folder, name, toolchain()

    def load(self, key: Any) -> Any:
        """None if the entry is missing or unusable. Numba then compiles, and saves over it."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        # This comes first because damaged machine code can crash the process, or give wrong draws.
        if checksum != self._digest(key, pickled):
            return None
        try:
            saved_key, data = pickle.loads(pickled)
        except (ImportError, AttributeError):  # The class of an argument is no longer there.
            return None
        # Two argument types can print alike, as named tuples from different modules do.
        return data if saved_key == key else None

    def save(self, key: Any, data: Any) -> None:
        """The file appears whole or not at all, so a reader needs no lock."""
        from numba.core.serialize import dumps

        pickled = dumps((key, data))
        partial = self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            partial.write_bytes(self._digest(key, pickled) + pickled)
            partial.replace(self._path(key))
        finally:
            partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        # The digest is cut short for the sake of Windows' limit on paths. The checksum has it all.
        return self._folder / f"{self._name}.{self._digest(key).hex()[:16]}.nbc"

    def _digest(self, key: Any, content: bytes = b"") -> bytes:
        """Of `content` and what it is for, so that another entry's file fails the check too."""
        purpose = repr((self._name, self._toolchain, key))
        return hashlib.sha256(purpose.encode() + content).digest()
