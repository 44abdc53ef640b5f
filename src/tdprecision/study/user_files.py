"""The local files on which a user's function or command depends, found without running it."""

import ast
import glob
import importlib.util
import os
import re
import shlex
import shutil
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from tdprecision.study.project import located

SCRIPT = re.compile(r"[^=]+\.(R|r|py|jl|sh|m|js|pl|rb)")

_PACKAGE = Path(__file__).parents[1]
_IMPORTERS = ("import_module", "__import__")
_WORD = re.compile(r"[\w./~+*-]+")
_QUOTED = re.compile(r"\"([^\"\n]+)\"|'([^'\n]+)'")
_AFTER_A_VARIABLE = re.compile(r"(?:\$\w+|[})\"'])/([\w./+*-]+)")
_COMMENT = re.compile(r"(^|\s)#.*", re.MULTILINE)
_MODULE_RUN = re.compile(r"\s-m\s*([\w.]+)")
_WRITTEN_BY_A_STUDY = {"work", "results", "figures", "__pycache__"}


def file_of(function: str) -> Path:
    """The file of a function that a config names as "file.py:name"."""
    return Path(located(function.rpartition(":")[0])).resolve()


def local_files(function: str) -> list[Path]:
    """A function's file, the local modules that it imports, those that they import, and so on.

    Local is whatever pip or Python itself did not put in place, so an editable install counts. The
    source is read and not run, which also finds the imports inside functions.
    """
    files = [file_of(function)]
    folders = [str(files[0].parent), str(Path.cwd())]
    for known in files:
        names = _imports(known.read_bytes())
        found = (file for name in names for file in _files_of(name, known, folders))
        files += [file for file in dict.fromkeys(found) if file not in files]
    return files


def scripts_of(command: str) -> list[Path]:
    """The scripts that a shell command names, with the local modules that they import."""
    scripts = [Path(located(word)) for word in shlex.split(command) if SCRIPT.fullmatch(word)]
    return [file for script in scripts if os.path.isfile(script) for file in _with_imports(script)]


def named_files(texts: Iterable[str], within_scripts: bool = False) -> list[Path]:
    """The files that commands and settings name in any way, in any language.

    A word counts if it is a file, a pattern of files, a folder within the current one, a program
    on the path, or a module that `python -m` runs. So does the value in `--key=value`. With
    `within_scripts`, the words of each script among those count too, as in R's `source("a.R")`.
    """
    files: list[Path] = []
    for text in texts:
        words = _words(text)
        folders = [Path(word) for word in words if _is_subfolder(word)]
        files += _files_among(words, [Path(), *folders], text)
        files += (Path(program) for word in words if (program := shutil.which(word)))
        files += (file for folder in folders for file in _files_in(folder))
    files = list(dict.fromkeys(file.resolve() for file in files))
    for known in files if within_scripts else ():
        found = (file.resolve() for file in _named_by_script(known))
        files += [file for file in dict.fromkeys(found) if file not in files]
    return files


def texts_in(settings: Any) -> Iterator[str]:
    """Every text among a program's settings, however deeply it is nested."""
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, Mapping | list):
        for value in settings.values() if isinstance(settings, Mapping) else settings:
            yield from texts_in(value)


def is_installed(file: Path) -> bool:
    """Whether pip or Python itself put a file in place. This package always counts as such."""
    return any(map(file.is_relative_to, _installed_folders()))


def _words(text: str) -> list[str]:
    """A name with a space in it is found if it is quoted, or is the whole text.

    A path may start with a variable, as in $HERE/a.R. It counts with the variable's value, and
    without the variable, since a script mostly sets that to its own folder.
    """
    quoted = (first or second for first, second in _QUOTED.findall(text))
    plain = _WORD.findall(f"{text} {os.path.expandvars(text)}")
    words = dict.fromkeys([text, *quoted, *plain, *_AFTER_A_VARIABLE.findall(text)])
    return [os.path.expanduser(word) for word in words if word.isprintable() and len(word) < 256]


def _files_among(words: list[str], folders: list[Path], text: str) -> Iterator[Path]:
    for folder in folders:
        for word in words:
            # A pattern needs an ending, as in *.csv, or every product in a script would be one.
            is_pattern = re.search(r"\*.*\.[A-Za-z]\w*$", word)
            names = sorted(glob.glob(word, root_dir=folder)) if is_pattern else [word]
            paths = (located(str(folder / name)) for name in names)
            yield from map(Path, filter(os.path.isfile, paths))
        for module in _MODULE_RUN.findall(text):
            for file in _files_of(f"{module}.__main__", folder, [str(folder.resolve())]):
                yield from _with_imports(file)


def _named_by_script(file: Path) -> Iterator[Path]:
    with file.open("rb") as content:
        is_script = SCRIPT.fullmatch(file.name) or content.read(2) == b"#!"
    if not is_script or is_installed(file) or _is_of_the_system(file):
        return
    text = _COMMENT.sub("", file.read_text(encoding="utf-8", errors="replace"))
    words = _words(text)
    yield from _with_imports(file)
    yield from _files_among(words, _with_subfolders([Path(), file.parent], words), text)
    # A script is full of words such as `seq` and `sort`, which are also programs of the system.
    programs = (Path(program) for word in words if (program := shutil.which(word)))
    yield from (program for program in programs if not _is_of_the_system(program))


def _with_subfolders(folders: list[Path], words: list[str]) -> list[Path]:
    """A script may build a path from its parts, as in R's `file.path("src", "R", "a.R")`."""
    names = set(words) - _WRITTEN_BY_A_STUDY
    folders = list(dict.fromkeys(folder.resolve() for folder in folders))
    for folder in folders:
        inner = (path for path in sorted(folder.iterdir()) if path.name in names)
        folders += [path for path in inner if path.is_dir() and not path.is_symlink()]
    return folders


def _is_of_the_system(program: Path) -> bool:
    return str(program.parent) in ("/bin", "/sbin", "/usr/bin", "/usr/sbin")


def _is_subfolder(word: str) -> bool:
    return os.path.isdir(word) and Path.cwd() in Path(word).resolve().parents


def _files_in(folder: Path) -> Iterator[Path]:
    if folder.resolve().name in _WRITTEN_BY_A_STUDY or folder.resolve().name.startswith("."):
        return
    for path in sorted(folder.iterdir()):
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _files_in(path)


def _with_imports(script: Path) -> list[Path]:
    return local_files(f"{script}:") if script.suffix == ".py" else [script]


@cache
def _imports(source: bytes) -> list[str]:
    """The dotted names that a file may import. A relative one starts with its dots."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # A compiled extension, or a fault that running it will name.
        return []
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = "." * node.level + (f"{node.module}." if node.module else "")
            names += (parent + alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTERS):
            names += (
                str(first.value) for first in node.args[:1] if isinstance(first, ast.Constant)
            )
    return names


def _files_of(name: str, importer: Path, folders: list[str]) -> Iterator[Path]:
    """The local files that an import runs: each package's __init__.py, and then the module."""
    dots = len(name) - len(name.lstrip("."))
    search = [str(importer.parents[dots - 1])] if dots else folders
    for depth, part in enumerate(name[dots:].split(".")):
        spec = PathFinder.find_spec(part, search)
        if spec is None and depth == dots == 0:
            spec = _on_the_path(part)
        if spec is None:
            return
        if spec.origin and spec.has_location:
            file = Path(spec.origin).resolve()
            if is_installed(file):
                return
            yield file
        # A package without an __init__.py lists its folders only once its parent is imported.
        plain = [str(Path(folder, part)) for folder in search if Path(folder, part).is_dir()]
        search = plain or list(spec.submodule_search_locations or [])


def _on_the_path(name: str) -> ModuleSpec | None:
    if name in sys.stdlib_module_names:
        return None
    try:
        return importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None


@cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return [_PACKAGE, *(Path(folder).resolve() for folder in folders)]
