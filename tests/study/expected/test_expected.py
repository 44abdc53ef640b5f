"""A study's numbers under CI."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tdprecision.study.config.design import read_design
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.expected import numbers
from tdprecision.study.expected.check import check
from tdprecision.study.expected.file import freeze, freeze_all

SAMPLER = """
import numpy as np
def sample(rng, stay):
    fresh = rng.random(500) >= stay
    return rng.choice(3, 501, p=[0.6, 0.3, 0.1])[np.cumsum(fresh)]
"""
STUDY = {
    "sampler": "custom",
    "function": "own.py:sample",
    "grid": {"stay": [0.2, 0.8]},
    "truth": {0: 0.6, 1: 0.3, 2: 0.1},
    "method": ["batch_means", "spectral"],
    "replications": 60,
    "expected": "numbers.csv",
}


@pytest.fixture
def run(results_of, tmp_path):
    (tmp_path / "own.py").write_text(SAMPLER)
    (tmp_path / "numbers.csv").touch()
    return lambda **keys: results_of(**STUDY | keys).study


@pytest.mark.slow
def test_frozen_numbers_hold_under_other_seeds_and_catch_a_planted_fault(run, tmp_path):
    assert "Wrote 104 numbers" in freeze(run(), tmp_path)
    said = check([run()], [tmp_path])
    assert re.match("All 104 numbers .* exactly.\nThe exact rule applied.*seed=2019[^\n]*$", said)
    for seed in (1, 2):
        said = check([run(seed=seed)], [tmp_path])
        assert re.match(f"All 100 numbers(.|\n)*The Monte Carlo rule applied.*seed={seed}", said)
    (tmp_path / "own.py").write_text(SAMPLER.replace(">= stay", ">= stay * 1.1"))
    with pytest.raises(ValueError, match=r"moved beyond(.|\n)*stay = 0.8.*expected") as error:
        check([run(seed=1)], [tmp_path])
    assert "stay = 0.2" not in str(error.value)
    assert "differs" in set(pd.read_csv(tmp_path / "comparison.csv")["verdict"])


@pytest.mark.slow
def test_a_condition_that_has_gone_is_missed(run, tmp_path):
    freeze(run(), tmp_path)
    with pytest.raises(ValueError, match=r"52 of the 104(.|\n)*now missing"):
        check([run(grid={"stay": [0.2]})], [tmp_path])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0.80,spectral,0,coverage,0.9,500\n0.2,spectral,1,mean,0.30,", None),
        ("0.8,spectral,0,coverage,0.4,500", "expected 0.4, now"),
        ("0.8,spectral,0,mean,0.7,", "expected 0.7, now"),
        ("0.8,spectral,0,width,0,", "expected 0, now"),
        ("0.8,spectral,0,coverage,0.9,0", "line 2: runs must be at least 1, not 0"),
        ("0.8,spectral,0,coverage,0.9,3", "too few runs to judge 1 of the 1 numbers"),
        ("0.8,spectral,0,covrage,0.9,", "line 2: there is no measure covrage"),
        ("0.8,spectral,0,coverage,high,", "line 2.*high"),
    ],
)
def test_numbers_typed_in_from_a_paper(run, tmp_path, rows, message):
    study = run()
    (tmp_path / "numbers.csv").write_text(f"stay,method,target,measure,value,runs\n{rows}\n")
    if message is None:
        assert "All 2 numbers" in check([study], [tmp_path])
    else:
        with pytest.raises(ValueError, match=message):
            check([study], [tmp_path])


@pytest.mark.slow
def test_a_row_must_fit_one_row_of_the_summary(run, tmp_path):
    study = run()
    (tmp_path / "numbers.csv").write_text("stay,target,measure,value\n0.8,0,coverage,0.9\n")
    with pytest.raises(ValueError, match=r"fits 2 rows.*Add the column method"):
        check([study], [tmp_path])


def test_a_missing_file_is_refused_unless_it_is_to_be_written(design_of, tmp_path):
    (tmp_path / "own.py").write_text(SAMPLER)
    with pytest.raises(ConfigError, match=r"no file numbers\.csv.*--freeze"):
        design_of(**STUDY)
    config = {"build": ["studies"], "studies": [{"name": "mine", **STUDY}], "freeze": True}
    assert read_design(config).freeze
    del config["studies"][0]["expected"]
    with pytest.raises(ConfigError, match="nothing to freeze"):
        read_design(config)


METHOD = "def f(x, rng): return {} * x.std() * (3 / x.size) ** 0.5"
OWN = {"grid": {"stay": [0.5]}, "method": ["between_chains", {"name": "own", "series": "m.py:f"}]}


@pytest.mark.slow
def test_under_its_own_seed_a_small_change_fails_and_says_that_it_is_small(
    run, tmp_path, monkeypatch
):
    Path("m.py").write_text(METHOD.format(1))
    freeze(run(**OWN), tmp_path)
    Path("m.py").write_text(METHOD.format(0.999))
    with pytest.raises(ValueError, match=r"all within Monte Carlo error(.|\n)*tolerance: monte_c"):
        check([run(**OWN)], [tmp_path])
    assert "tolerance: monte_carlo" in check([run(**OWN, tolerance="monte_carlo")], [tmp_path])
    assert "replications=70" in check([run(**OWN, replications=70)], [tmp_path])
    monkeypatch.setattr(numbers, "__version__", "9.0.0")
    assert "version=9.0.0" in check([run(**OWN)], [tmp_path])


@pytest.mark.slow
def test_a_new_winner_is_named(run, tmp_path):
    Path("m.py").write_text(METHOD.format(1))
    freeze(run(**OWN), tmp_path)
    Path("m.py").write_text(METHOD.format(0.2))
    with pytest.raises(ValueError, match=r"It was: own; Chains or quarters\. It is now: Chains"):
        check([run(**OWN)], [tmp_path])


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.1, 1])
def test_too_few_runs_are_never_a_pass(run, tmp_path, factor):
    Path("m.py").write_text(METHOD.format(1))
    freeze(run(**OWN), tmp_path)
    Path("m.py").write_text(METHOD.format(factor))
    with pytest.raises(ValueError, match="too few runs to judge"):
        check([run(**OWN, replications=3)], [tmp_path])


@pytest.mark.slow
def test_what_the_file_does_not_guard_is_said(run, tmp_path):
    freeze(run(), tmp_path)
    said = check([run(method=[*STUDY["method"], "indicator"])], [tmp_path])
    assert re.search("All 104(.|\n)*52 of the 156 .* not guarded.*method = indicator", said)
    lines = Path("numbers.csv").read_text().splitlines(keepends=True)
    Path("numbers.csv").write_text("".join(lines[:53]))
    assert re.search(
        "All 52(.|\n)*52 of the 104 .* not guarded.*ranking", check([run()], [tmp_path])
    )


def saved_in_a_german_spreadsheet(path):
    """With semicolons and decimal commas, six digits and no trailing zeros."""

    def cell(text):
        return f"{float(text):.6G}".replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", text) else text

    rows = (line.split(",") for line in path.read_text().splitlines())
    path.write_text("".join(";".join(map(cell, row)) + "\r\n" for row in rows))


@pytest.mark.slow
def test_a_spreadsheet_changes_no_verdict(run, tmp_path):
    study = run()
    freeze(study, tmp_path)
    before = check([study], [tmp_path])
    saved_in_a_german_spreadsheet(Path("numbers.csv"))
    assert check([study], [tmp_path]) == before


@pytest.mark.slow
@pytest.mark.parametrize("is_saved_again", [False, True])
def test_a_file_that_version_0_1_0_froze_keeps_the_monte_carlo_rule(
    root, results_of, tmp_path, is_saved_again
):
    shutil.copytree(root / "tests/data/frozen_0.1.0", tmp_path, dirs_exist_ok=True)
    (keys,) = read_yaml("study.yaml")["studies"]
    if is_saved_again:
        saved_in_a_german_spreadsheet(Path("numbers.csv"))
    for seed in (2019, 1):
        said = check([results_of(**keys, seed=seed).study], [tmp_path])
        assert re.match("All 100 numbers(.|\n)*The Monte Carlo rule applied", said)
    with pytest.raises(ValueError, match="moved beyond"):
        check([results_of(**keys | {"iterations": 900}).study], [tmp_path])
    if not is_saved_again:
        assert "Wrote 104" in freeze(results_of(**keys).study, tmp_path)


@pytest.mark.slow
def test_freezing_never_loses_what_was_typed(run, tmp_path):
    study, path = run(), Path("numbers.csv")
    for typed in ("stay,method,target,measure,value\n0.8,spectral,0,coverage,0.9\n", "notes"):
        path.write_text(typed)
        with pytest.raises(ValueError, match=r"Nothing was frozen\. Kept numbers\.csv"):
            freeze_all([study], [tmp_path])
        assert path.read_text() == typed
    path.unlink()
    freeze(study, tmp_path)
    frozen = path.read_text()
    assert "old file" not in freeze(study, tmp_path)
    added = frozen + "0.8,spectral,probability,0,bias,0.00,,,\n"
    retyped = [re.sub(r"mean,[\d.]+", f"mean,{new}", frozen) for new in ("0.61", "0.6100000000")]
    for number, edited in enumerate((added, *retyped), 1):
        path.write_text(edited)
        assert f"numbers.before{number}.csv" in freeze(study, tmp_path)
        assert (Path(f"numbers.before{number}.csv").read_text(), path.read_text()) == (
            edited,
            frozen,
        )
