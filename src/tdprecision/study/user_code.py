"""Loading a user's Python functions, each with modules of its own.

Two methods may lie in two folders that each have a `utils.py`. Python keeps one module of that name
a process, so the second method would run the first one's helper. Here a file's local modules are in
`sys.modules` only while that file's code runs.
"""

import importlib.util
import inspect
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, wraps
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from tdprecision.study.keys import Settings
from tdprecision.study.project import located
from tdprecision.study.user_files import file_of, is_installed, local_files

# A full disk or a missing package is no fault of one replication. These stop the job, so that
# nothing is stored and the next run tries again.
MACHINE_FAULTS = (MemoryError, OSError, ImportError)


@dataclass(eq=False)
class LocalModules:
    """A user's file and the modules beside it. It also serves Python as their finder.

    Attributes:
        folders: Where its modules lie: its own folder, and then the study's.
        sources: The content of each file that it imports, to tell when it must be loaded again.
        names: The top-level modules among those. As for a script, they hide installed namesakes.
        loaded: Its modules by name, while they are kept out of `sys.modules`.
    """

    folders: list[str]
    sources: dict[Path, bytes]
    names: set[str]
    loaded: dict[str, ModuleType] = field(default_factory=dict)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self.folders) if name in self.names else None

    @contextmanager
    def importable(self) -> Iterator[None]:
        namesakes = {name: sys.modules.pop(name) for name in self._namesakes()}
        folders = [folder for folder in self.folders if folder not in sys.path]
        known = len(sys.modules)
        sys.modules.update(self.loaded)
        sys.meta_path.insert(0, self)
        sys.path += folders
        try:
            yield
        finally:
            # A dict keeps its order, so whatever was imported since stands at its end.
            has_new = len(sys.modules) > known + len(self.loaded)
            new = filter(self._is_local, list(sys.modules)[known:]) if has_new else ()
            names = [name for name in dict.fromkeys([*self.loaded, *new]) if name in sys.modules]
            self.loaded = {name: sys.modules.pop(name) for name in names}
            sys.modules.update(namesakes)
            sys.meta_path.remove(self)
            sys.path[:] = [folder for folder in sys.path if folder not in folders]

    @contextmanager
    def numba_cache(self) -> Iterator[None]:
        """Numba's cache misses an edit in another file, so each state of the code has its own."""
        if self._numba_folder is None:
            yield
            return
        config: Any = importlib.import_module("numba").config

        usual, config.CACHE_DIR = config.CACHE_DIR, self._numba_folder
        try:
            yield
        finally:
            config.CACHE_DIR = usual

    @cached_property
    def _numba_folder(self) -> str | None:
        code = b"".join(self.sources.values())
        name = f"numba-{zlib.crc32(code):08x}"
        return str(Path(self.folders[0], "__pycache__", name)) if b"numba" in code else None

    def _namesakes(self) -> list[str]:
        taken = {name for name in (*self.names, *self.loaded) if name in sys.modules}
        return [name for name in sys.modules if name.partition(".")[0] in taken] if taken else []

    def _is_local(self, name: str) -> bool:
        """A compiled extension stays where it is, since Python cannot load one a second time."""
        about = getattr(sys.modules[name], "__dict__", {})
        file = about.get("__file__")
        places = [file] if file else list(about.get("__path__") or ())
        is_python = not file or str(file).endswith(".py")
        return is_python and any(not is_installed(Path(place).resolve()) for place in places)


_LOADED: dict[tuple[Path, Path], tuple[LocalModules, ModuleType]] = {}


def load_function(function: str) -> Callable[..., Any]:
    """The function that a config names as "file.py:name". Its file is run if it has changed."""
    file, _, name = function.rpartition(":")
    if not file_of(function).is_file():
        raise ValueError(f"there is no Python file {file}.")
    try:
        modules, module = _loaded(function)
    except (Exception, SystemExit) as error:
        raise ValueError(f"{file} does not load: {error!r}") from error
    found = getattr(module, name, None)
    if not callable(found):
        raise ValueError(f"{file} defines no function {name}.")

    @wraps(found, updated=())
    def with_its_modules(*arguments: Any, **settings: Any) -> Any:
        with modules.importable(), modules.numba_cache():
            return found(*arguments, **settings)

    return with_its_modules


def check_call(function: str, arguments: int, settings: Settings) -> None:
    """Refuse a function that does not take so many leading arguments, and these settings."""
    try:
        inspect.signature(load_function(function)).bind(*[None] * arguments, **settings)
    except TypeError as error:
        raise ValueError(f"settings do not fit {function}: {error}.") from None


def check_files(key: str, files: list[str]) -> None:
    for file in files:
        if not Path(located(file)).is_file():
            raise ValueError(f"{key}: there is no file {file}.")


def _loaded(function: str) -> tuple[LocalModules, ModuleType]:
    key = file_of(function), Path.cwd()
    sources = _LOADED[key][0].sources if key in _LOADED else {}
    if not sources or any(not f.is_file() or f.read_bytes() != old for f, old in sources.items()):
        _LOADED[key] = _load(function)
    return _LOADED[key]


def _load(function: str) -> tuple[LocalModules, ModuleType]:
    path, *imported = local_files(function)
    folders = [path.parent, Path.cwd()]
    roots = (file.parent if file.stem == "__init__" else file for file in imported)
    modules = LocalModules(
        folders=list(dict.fromkeys(map(str, folders))),
        sources={file: file.read_bytes() for file in (path, *imported)},
        names={root.stem for root in roots if root.parent in folders},
    )
    name = f"tdprecision_user_{path.stem}_{zlib.crc32(bytes(path)):08x}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Cached bytecode can miss an edit that keeps a file's size and second.
    sys.dont_write_bytecode = True
    with modules.importable(), modules.numba_cache():
        exec(compile(modules.sources[path], path, "exec"), module.__dict__)
    return modules, module
