"""A refusal or a doubt names the true cause, and a step that works."""

import gzip
import lzma
import re
import shutil
import subprocess
import tarfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tdprecision as tp
from tdprecision.messages import is_doubt


def refusal(reader, given, **options):
    with pytest.raises(ValueError, match=r"\w") as error:
        reader(given, **options)
    return str(error.value)


def doubts(given, reader=tp.read_chains, **options):
    return " ".join(filter(is_doubt, reader(given, **options).notes))


def after_the_advice(text, frame):
    """The inclusion frequencies in the file that a refusal's line of pandas writes."""
    eval(re.search(r"frame\[.*\.csv.\)", text)[0], {"frame": frame})
    chains = tp.read_indicators("indicators.csv", model="x*").chains
    return dict(zip(chains.names, chains.chains[0].mean(axis=0), strict=True))


def test_a_doubled_tab_and_lists_of_members_are_both_named(data, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path,) = data("reading/history.txt")
    text = refusal(tp.read_indicators, path, model="members")
    assert re.search(r"line 2: .* cell 3 is empty.* lists the members", text)
    assert "lists the members" not in refusal(tp.read_chains, path, model="members")

    mended = write(path.read_text().replace("\t\t", "\t"))
    assert "lists the members" in refusal(tp.read_indicators, mended, model="members")
    frame = pd.read_csv(mended, sep="\t")
    found = after_the_advice(text, frame)
    assert found["x17"] == np.mean(["17" in cell.split() for cell in frame["members"]])
    assert sum(found.values()) == pytest.approx(frame["size"].mean())


@pytest.mark.parametrize(
    "cells",
    [
        ["1 3", "3", "", "1 2 3"],
        ["1,3", "3", "", "1,2,3"],
        ["[1, 3]", "[3]", "[]", "[1, 2, 3]"],
        ["{1;3}", "{3}", "{}", "{1;2;3}"],
        ["a + c", "c", "", "a + b + c"],
    ],
)
def test_the_advice_on_lists_works_however_they_are_written(tmp_path, monkeypatch, cells):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame({"step": range(20), "in": cells * 5})
    frame.to_csv("lists.csv", index=False)
    for given in ("lists.csv", frame):
        text = refusal(tp.read_indicators, given, model="in")
        assert list(after_the_advice(text, pd.read_csv("lists.csv")).values()) == [0.5, 0.25, 0.75]


@pytest.mark.parametrize("cells", [["Model 1", "Model 2"], ["0,37", "1,25"], ["0 1 1", "1 0 0"]])
def test_other_cells_are_not_called_lists(write, cells):
    path = write("step\tm\n" + "".join(f"{k}\t{cell}\n" for k, cell in enumerate(cells * 5)))
    assert "an indicator is 0 or 1" in refusal(tp.read_indicators, path, model="m")


def test_lists_that_run_on_beyond_the_header(write):
    path = write("step members\n" + "".join(f"{k} 3 17{' 31' * (k % 2)}\n" for k in range(20)))
    assert "list the members" in refusal(tp.read_indicators, path, model="members")


@pytest.mark.parametrize("file", ["r/mcmc_list.rds", "r/workspace.RData", "r/truth.csv"])
def test_the_advice_on_zstd_works(read, data, write, file):
    if not shutil.which("zstd"):
        pytest.skip("needs zstd")
    (path,) = data(file)
    plain = path.read_bytes() if path.suffix == ".csv" else gzip.decompress(path.read_bytes())
    packed = write(subprocess.check_output(["zstd", "-c"], input=plain), path.name)
    command = re.search(r"with (zstd \S+) FILE", refusal(tp.read_chains, packed, model="z"))[1]
    unpacked = subprocess.check_output([*command.split(), packed])
    assert read(unpacked, model="z")[0] == read(path, model="z")[0]


def test_other_wrappings_are_named(data, write, tmp_path):
    (path,) = data("r/mcmc_list.rds")
    with tarfile.open(tmp_path / "run.tar.gz", "w:gz") as archive:
        archive.add(path, path.name)
    for packed, reason in [
        (write(b"\x28\xb5\x2f\xfd\x04\x58" + bytes(20)), "zstd"),
        (write(gzip.compress(path.read_bytes())), "compressed twice"),
        (write(lzma.compress(b"z\n1\n2\n", lzma.FORMAT_ALONE)), "with lzma"),
        (tmp_path / "run.tar.gz", "a tar archive"),
    ]:
        assert reason in refusal(tp.read_chains, packed, model="z").removeprefix(str(packed))


Z = np.cumsum(np.random.default_rng(1).random(400) < 0.2) % 3


@pytest.mark.parametrize(
    ("name", "logs", "is_doubted"),
    [
        ("log_weight", -Z, True),
        ("log_weight", Z, True),
        ("log_weight", np.where(Z == 1, -np.inf, 0), True),
        (".log_weight", Z % 2, True),
        (".log_weight", np.repeat([-0.2, -1.7], 200), True),  # A weight for each chain.
        ("log_weight", [f"({k + 1})" for k in Z], True),  # A spreadsheet's negative numbers.
        (".log_weight", np.append(np.nan, -Z[1:]), True),
        (".log_weight", np.full(400, -6), False),
        ("log_weight", Z % 2, False),  # The indicator of a predictor.
    ],
)
def test_logs_of_weights_may_be_any_numbers(tmp_path, name, logs, is_doubted):
    frame = pd.DataFrame({"chain": np.repeat([1, 2], 200), "z": Z, name: logs})
    frame.to_csv(tmp_path / "run.csv", index=False)
    for given in (frame, tmp_path / "run.csv"):
        assert ("looks like weights" in doubts(given, model="z")) == is_doubted


def test_weights_beside_arrays_by_chain_raise_a_doubt(tmp_path):
    arrays = {"z": Z.reshape(2, 200), "log_weight": -Z.reshape(2, 200)}
    np.savez(tmp_path / "run.npz", **arrays)
    posterior = xr.Dataset({name: (("draw", "chain"), x.T) for name, x in arrays.items()})
    posterior.to_netcdf(tmp_path / "run.nc", group="posterior", engine="h5netcdf")
    for path in (tmp_path / "run.npz", tmp_path / "run.nc"):
        assert "looks like weights" in doubts(path, model="z")
        assert not doubts(path, model="z", weights="log_weight")
        assert not doubts(path, model="z", weights=False)


def test_numpys_arrays_with_the_steps_last_and_no_memory():
    edges = np.random.default_rng(1).integers(2, size=(25, 25, 300))
    array = edges * edges.swapaxes(0, 1)
    line = re.search(r"Pass (.*\[None\])", refusal(tp.read_indicators, array))[1]
    (rows,) = tp.read_indicators(eval(line, {"array": array})).chains.chains
    assert np.array_equal(rows[:, 1], array[0, 1])
    assert "very few draws" in doubts(edges[:4, :6], tp.read_indicators)
    assert not doubts(edges[:4, :6], tp.read_indicators, as_is=True)
