"""Kernels compile when first needed, say so, and never outlive a change to their sources."""

import inspect
import io
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout

import numba
import pytest
from numba.core import caching, dispatcher

from tdprecision.kernels import cache, jit, store
from tdprecision.kernels.execution import Execution, progress_as_in

FILES = {
    "near/__init__.py": "",
    "far/__init__.py": "",
    "far/constants.py": "SCALE = 1\n",
    "far/fields.py": (
        "from typing import NamedTuple\n"
        "from tdprecision.far import (\n    constants,\n)\n"
        "FACTOR = constants.SCALE\n"
        "class Pair(NamedTuple):\n    first: int\n    second: int\n"
    ),
    "far/unrelated.py": "OTHER = 1\n",
    "near/loop.py": (
        "from tdprecision.kernels.jit import kernel\n"
        "from tdprecision.far.fields import FACTOR, Pair\n"
        "@kernel\ndef scaled(pair):\n    return FACTOR * pair.first\n"
    ),
}
RUN = (
    "from tdprecision.near.loop import Pair, scaled\n"
    "print(scaled(Pair(first=3, second=5)), len(scaled._compiled.stats.cache_hits))"
)


@pytest.fixture
def package(root, tmp_path):
    folder = tmp_path / "tdprecision"
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "__init__.py").touch()
    for part in ("kernels", "common"):
        shutil.copytree(root / "src/tdprecision" / part, folder / part)
    return folder


@pytest.mark.slow
def test_the_cache_follows_imports_across_folders(package):
    def value_and_hits_after(name, old, new):
        (package / name).write_text((package / name).read_text().replace(old, new))
        environment = {**os.environ, "PYTHONPATH": str(package.parent)}
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert value_and_hits_after("far/unrelated.py", "", "") == ["3", "0"]
    assert value_and_hits_after("far/unrelated.py", "1", "2") == ["3", "1"]
    swap = "first: int\n    second: int", "second: int\n    first: int"
    assert value_and_hits_after("far/fields.py", *swap) == ["3", "0"]
    assert value_and_hits_after("far/constants.py", "1", "2") == ["6", "0"]


@pytest.mark.slow
def test_few_models_need_no_numba_and_give_the_same_draws_without_it():
    program = (
        "import sys, tdprecision as tp\n"
        "from tdprecision.cli import main\n"
        "assert not main(['--example', '--seed', '1'])\n"
        "z = tp.simulate_chain([[5, 1, 1], [1, 5, 1], [1, 1, 5]], 2000, seed=1)\n"
        "for method in ('markov', 'iid', 'calibrated'):\n"
        "    fit = tp.precision(z, method=method, seed=1)\n"
        "    print(fit.draws.std(), fit.warnings, tp.fit_dirichlet(fit.draws, tolerance=0.1))\n"
    )
    alone = f"{program}assert 'numba' not in sys.modules"
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", alone], encoding="utf-8")
    with redirect_stdout(io.StringIO()) as here:
        exec(program)
    assert printed == here.getvalue()


def test_with_compilation_disabled_a_large_problem_says_why_it_fails(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(ValueError, match="NUMBA_DISABLE_JIT"):
        new_kernel()(1)


def new_kernel():
    def doubled(x):
        return 2 * x

    return jit.kernel(doubled)


@pytest.fixture
def told(tmp_path, monkeypatch, capsys):
    """What a new process would print as it runs a kernel. The cache starts empty."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def run(progress=True):
        monkeypatch.setattr(jit, "_SAID", set())
        with progress_as_in(Execution(progress=progress)):
            assert new_kernel()(21) == 42
        return capsys.readouterr().err

    return run


def test_only_a_run_that_compiles_says_so(told):
    assert "Later runs will not wait" in told()
    assert told() == ""


@pytest.mark.parametrize("progress", [None, False])
def test_compiling_is_silent_in_a_pipe(told, progress):
    assert told(progress) == ""


def refuse(*arguments):
    raise PermissionError


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX owners")
def test_with_no_writable_cache_a_private_temporary_folder_serves(told, monkeypatch):
    def only_temporary(locator):
        if "tdprecision-kernels" not in locator.get_cache_path():
            refuse()
        os.makedirs(locator.get_cache_path(), exist_ok=True)

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", only_temporary)
    assert "Later runs will not wait" in told()
    assert told() == ""
    cache.private_folder().chmod(0o777)
    assert "NUMBA_CACHE_DIR" in told()


def renaming(owner, old):
    """Numba as it would be if a release had given an attribute of this class another name."""

    def change(monkeypatch):
        for member in vars(owner).values():
            function = member.fget if isinstance(member, property) else member
            if inspect.isfunction(function) and old in function.__code__.co_names:
                names = tuple(n + "_new" * (n == old) for n in function.__code__.co_names)
                monkeypatch.setattr(function, "__code__", function.__code__.replace(co_names=names))

    return change


def with_a_further_argument(monkeypatch):
    monkeypatch.setattr(caching.IndexDataCacheFile, "load", lambda self, key, more=None: None)


OTHER_NUMBAS = {
    "_cache": renaming(dispatcher.Dispatcher, "_cache"),
    "_impl": renaming(caching.Cache, "_impl"),
    "_cache_file": renaming(caching.Cache, "_cache_file"),
    "cache_path": lambda monkeypatch: monkeypatch.delattr(caching.Cache, "cache_path"),
    "load": with_a_further_argument,
}


@pytest.mark.parametrize("change", OTHER_NUMBAS)
def test_a_change_to_numbas_private_parts_costs_only_the_cache(told, change, monkeypatch, tmp_path):
    OTHER_NUMBAS[change](monkeypatch)
    assert "this version of Numba" in told()
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_a_full_disk_costs_only_the_cache(told, monkeypatch):
    monkeypatch.setattr(store.KernelFiles, "save", refuse)
    assert "NUMBA_CACHE_DIR" in told()
