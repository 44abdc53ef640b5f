"""`make check` holds every number to the committed results."""

import re
import shutil

import pandas as pd
import pytest

from tdprecision.study.paper.regression import main


@pytest.fixture
def check(root, tmp_path, capsys):
    shutil.copytree(root / "results", tmp_path, dirs_exist_ok=True)
    return lambda: (main(root / "results", tmp_path), capsys.readouterr().out)


def scale(file, column, factor):
    table = pd.read_csv(file, dtype=str, keep_default_na=False)
    table[column] = [cell and f"{float(cell) * factor:.7g}" for cell in table[column]]
    table.to_csv(file, index=False, lineterminator="\n")


def test_rounding_and_other_versions_pass(check, tmp_path):
    scale(tmp_path / "table2.csv", "sd_markov", 1 + 3e-7)
    page = tmp_path / "replication.html"
    text, count = re.subn(r"python 3\.\d+\.\d+", "python 3.13.1", page.read_text())
    page.write_text(text)
    assert (count, check()[0]) == (1, 0)


@pytest.mark.parametrize(("factor", "size"), [(1.0001, "all within"), (2, "beyond")])
def test_any_change_fails_and_is_set_against_its_monte_carlo_error(check, tmp_path, factor, size):
    scale(tmp_path / "claims_thinning.csv", "median_ess", factor)
    status, said = check()
    assert status == 1
    assert re.search(f"claims_thinning.csv: 9 lines differ(.|\n)*9 numbers moved, .*{size}", said)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table3.tex", "calibration.md", "replication.html", "ess.csv"])
def test_a_changed_digit_a_lost_row_or_a_lost_file_fails(check, tmp_path, name):
    file = tmp_path / name
    text = file.read_text()
    for changed in (text.replace("7", "8"), text[: text.rindex("\n", 0, -1)]):
        file.write_text(changed)
        assert check()[0] == 1
    file.unlink()
    assert "it was not made" in check()[1]
