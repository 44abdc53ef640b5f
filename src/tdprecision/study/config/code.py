"""The source files that shape a result, found by following imports.

Snakemake reruns a job when an input changes, but it does not look into imports. So a stored batch
is named after a digest of its code, and a rule that writes tables takes a manifest of its code as
an input. Both also cover the versions of the libraries. Of this package's files only the logic
counts, so that a comment, a docstring or the layout of a line reruns nothing.
"""

import ast
import hashlib
import os
from collections.abc import Iterable
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from tdprecision.kernels.cache import PACKAGE, imported_files, reachable
from tdprecision.study.config.conditions import digest

FOLDER = Path(".snakemake/code")
NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas", "numba")
# `make paper` does without these. Installing them later must not rerun what never used them.
OPTIONAL_LIBRARIES = ("jax", "numpyro", "statsmodels")

# These only put things into words or pictures. Without this exception, a change to a colour or a
# sentence would rerun every chain. No config can ask for an automatic burn-in. A test runs every
# kind of task, and fails if one calls a function in a file that its name leaves out.
_WITHOUT_EFFECT = (
    *("messages/on_inputs.py", "messages/on_results.py", "messages/vocabulary.py"),
    *("report", "results/plots.py", "inputs/auto_burn_in.py", "version.py"),
)
# Chains that are already in memory pass only through these parts of the readers. A data file goes
# through others, but what is read from it is part of its condition's name.
_READERS_OF_CHAINS = tuple(
    PACKAGE / "inputs" / name
    for name in (
        *("arguments.py", "options.py", "runs/states.py"),
        *("labels/bits_of_values.py", "labels/joint.py"),
    )
)


@cache
def report_code(module: Path) -> list[str]:
    """The files that a module needs, with itself. For the rules that write tables and pages."""
    return sorted(map(str, reachable(module, _needed_by)))


@cache
def numerical_code(module: Path, uses_readers: bool = False) -> list[str]:
    """The same, without the code that cannot change a number. For the jobs that store batches."""
    return sorted(map(str, reachable(module, partial(_needed_for_numbers, uses_readers))))


def code_digest(files: Iterable[str | Path], may_use_optional: bool = False) -> str:
    """Of these files and of the libraries that they run on."""
    libraries = NUMERICAL_LIBRARIES + OPTIONAL_LIBRARIES * may_use_optional
    return digest([content_digest(files), _versions(*libraries)])


def installed_version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "not installed"


def content_digest(files: Iterable[str | Path]) -> str:
    """Where a project lies has no part in it."""
    paths = map(Path, dict.fromkeys(files))
    return digest(sorted({_digest_and_name(path, path.is_relative_to(PACKAGE)) for path in paths}))


def manifest(name: str, files: Iterable[str]) -> str:
    """A file with a digest of each of our `files`, which is written only if one has changed.

    Snakemake takes about half a second a job to check 150 inputs, and none to check this one.
    """
    lines = {_digest_and_name(Path(file), is_ours=True) for file in files}
    text = "".join(sorted(lines)) + _versions(
        *NUMERICAL_LIBRARIES, "matplotlib", "jinja2", "markdown-it-py"
    )
    path = FOLDER / f"{name}.txt"
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return str(path)


@cache
def _versions(*libraries: str) -> str:
    return "".join(f"{library} {installed_version(library)}\n" for library in libraries)


def _digest_and_name(file: Path, is_ours: bool) -> str:
    if is_ours and file.suffix == ".py":
        return f"{_logic_digest(file.read_bytes())}  {file.name}\n"
    with file.open("rb") as content:
        return f"{hashlib.file_digest(content, 'sha256').hexdigest()}  {file.name}\n"


@cache
def _logic_digest(source: bytes) -> str:
    """Of the syntax tree without docstrings. Parsing takes seconds, so a workflow keeps these."""
    kept = FOLDER / "logic" / hashlib.sha256(source).hexdigest()
    if kept.exists():
        return kept.read_text(encoding="ascii")
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    found = hashlib.sha256(ast.dump(tree).encode()).hexdigest()
    if FOLDER.parent.is_dir():
        kept.parent.mkdir(parents=True, exist_ok=True)
        partly_written = kept.with_suffix(f".{os.getpid()}")
        partly_written.write_text(found, encoding="ascii")
        partly_written.replace(kept)
    return found


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _needed_for_numbers(uses_readers: bool, file: Path) -> list[Path]:
    left_out = [PACKAGE / part for part in _WITHOUT_EFFECT]
    if not uses_readers:
        left_out.append(PACKAGE / "inputs")
    needed = _needed_by(file)
    return [
        p for p in needed if p in _READERS_OF_CHAINS or not any(map(p.is_relative_to, left_out))
    ]


@cache
def _needed_by(file: Path) -> list[Path]:
    """A module's imports, and the two kinds of file that modules here load without naming them."""
    if file.suffix != ".py":
        return []
    source = file.read_bytes()
    needed = imported_files(source)
    if b"pkgutil.iter_modules(" in source:  # It imports whatever lies in its folder.
        needed += file.parent.glob("*.py")
    if b"jinja2" in source:
        needed += [path for path in file.parent.glob("templates/**/*") if path.is_file()]
    return needed
