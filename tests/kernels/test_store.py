"""A damaged cache is rebuilt, and machines that share one keep their kernels apart."""

import os
import platform
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite
import numba
import numpy as np
import pytest
from numba.core.codegen import JITCPUCodegen

from tdprecision.kernels import jit, store


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def is_loaded(argument=21):
    """Run a kernel as a new process would, and say whether it came from the cache."""

    def doubled(x):
        return 2 * x

    kernel = jit.kernel(doubled)
    assert kernel(argument) == 2 * argument
    return bool(kernel._compiled.stats.cache_hits)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def with_one_bit_changed(content):
    """Most of a file is compiled code, in which unpickling would notice no change."""
    changed = bytearray(content)
    changed[len(content) // 2] ^= 1
    return bytes(changed)


DAMAGE = {
    "empty": lambda content: b"",
    "cut in half": lambda content: content[: len(content) // 2],
    "last byte lost": lambda content: content[:-1],
    "garbage": lambda content: random.Random(1).randbytes(len(content)),
    "zeros": lambda content: bytes(len(content)),
    "one bit": with_one_bit_changed,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_rebuilt_in_silence(folder, damage, capfd):
    assert not is_loaded()
    for file in files_in(folder):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]
    assert capfd.readouterr() == ("", "")


def test_an_index_in_numbas_own_layout_is_never_read(folder):
    assert not is_loaded()
    (entry,) = files_in(folder)
    name = entry.name.rsplit(".", 2)[0]
    for suffix in (".nbi", ".1.nbc"):
        entry.with_name(name + suffix).write_bytes(b"garbage")
    assert [is_loaded(), is_loaded(1.5), is_loaded(1.5)] == [True, False, True]


def test_an_entry_that_cannot_be_replaced_costs_only_the_cache(folder):
    assert not is_loaded()
    (entry,) = files_in(folder)
    entry.unlink()
    entry.mkdir()
    assert not is_loaded()
    assert files_in(folder) == []


def with_other_target(position):
    """Numba's description of the target, with its triple, model or features changed."""
    usual = JITCPUCodegen.magic_tuple
    return lambda codegen: tuple(
        part + "-other" * (k == position) for k, part in enumerate(usual(codegen))
    )


OTHER_MACHINES = {
    "triple": (JITCPUCodegen, "magic_tuple", with_other_target(0)),
    "model": (JITCPUCodegen, "magic_tuple", with_other_target(1)),
    "features": (JITCPUCodegen, "magic_tuple", with_other_target(2)),
    "architecture": (platform, "machine", lambda: "other"),
    "libc": (platform, "libc_ver", lambda: ("other", "1")),
    "python": (platform, "python_version", lambda: "3.99.0"),
    "numba": (numba, "__version__", "0.999.0"),
    "llvmlite": (llvmlite, "__version__", "0.999.0"),
    "numpy": (np, "__version__", "2.999.0"),
}


@pytest.mark.parametrize("difference", OTHER_MACHINES)
def test_another_machines_kernel_is_neither_loaded_nor_replaced(folder, difference, monkeypatch):
    assert not is_loaded()
    (ours,) = files_in(folder)
    with monkeypatch.context() as other_machine:
        other_machine.setattr(*OTHER_MACHINES[difference])
        assert [is_loaded(), is_loaded()] == [False, True]
    assert is_loaded()
    (theirs,) = set(files_in(folder)) - {ours}
    ours.write_bytes(theirs.read_bytes())
    assert not is_loaded()


def test_writers_that_all_write_before_any_finishes_each_get_their_own(tmp_path, monkeypatch):
    keys = ["one processor", "another", "a third", "a third"]
    all_have_written, replace = threading.Barrier(len(keys), timeout=60), Path.replace

    def replace_together(partial, target):
        all_have_written.wait()
        return replace(partial, target)

    def save(key):
        store.KernelFiles(tmp_path, "kernel").save(key, f"code for {key}")

    monkeypatch.setattr(Path, "replace", replace_together)
    with ThreadPoolExecutor(len(keys)) as pool:
        list(pool.map(save, keys))
    files = store.KernelFiles(tmp_path, "kernel")
    assert [files.load(key) for key in keys] == [f"code for {key}" for key in keys]
    assert len(files_in(tmp_path)) == 3


# The constant is compiled in, so the kernel tells which process compiled it.
PROGRAM = """
import sys
from tdprecision.kernels.jit import kernel

COMPILED_BY = int(sys.argv[1])

@kernel
def compiled_by():
    return COMPILED_BY

print(compiled_by(), len(compiled_by._compiled.stats.cache_hits))
"""


@pytest.mark.slow
def test_processes_for_two_processors_can_fill_one_cache_at_once(folder, tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)

    def run(number, settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | settings
        command = [sys.executable, program, str(number)]
        return subprocess.check_output(command, env=environment, text=True).strip()

    processors = [{}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [1, 2], processors)) == ["1 0", "2 0"]
        assert list(pool.map(run, [3, 4], processors)) == ["1 1", "2 1"]
