"""What a config may ask for, and how its numbers are read."""

import pytest
import yaml

from tdprecision.study.config.design import read_design
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.config.yaml_files import read_yaml, with_exponents_as_numbers

STUDY = {"sampler": "mixture", "probabilities": [0.6, 0.4], "beta": 0.5, "iterations": 100}
GRID = {"beta": [k / 100 for k in range(100)], "iterations": list(range(100, 200))}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({**GRID, "replications": 10**6}, "10,000,000,000 fits.*the limit is 20,000,000"),
        ({"replications": 10**6, "batch": 1}, "the limit is 200,000. Raise batch"),
        ({"replications": 2, "iterations": 10**12}, "the limit is 1,000,000,000"),
        ({"replications": 2, "chains": 10**9}, "from 1 to 100000"),
        ({"replications": 2, "tolerance": "monte_carlo"}, "only to a study with `expected`"),
    ],
)
def test_a_study_beyond_a_limit_is_refused(design_of, keys, message):
    with pytest.raises(ConfigError, match=message):
        design_of(**STUDY | keys)


def test_freezing_the_calibration_says_that_it_cannot():
    methods = [{"name": "bm", "like": "batch_means"}]
    with pytest.raises(ConfigError, match="cannot freeze the ranking of calibration_methods"):
        read_design({"build": ["calibration"], "calibration_methods": methods, "freeze": True})


def test_an_exponent_is_a_number_among_settings_unless_it_is_quoted(tmp_path):
    file = tmp_path / "my.yaml"
    file.write_text("a: [{name: 1e3, settings: {x: 1e-3, y: '1e-3'}, grid: {z: [2E5, -.5e1, e5]}}]")
    entry = {"name": "1e3", "settings": {"x": 0.001, "y": "1e-3"}, "grid": {"z": [2e5, -5, "e5"]}}
    assert read_yaml(file) == {"a": [entry]}
    assert with_exponents_as_numbers(yaml.safe_load(file.read_text()), [file]) == {"a": [entry]}


@pytest.mark.slow
def test_a_setting_with_an_exponent_reaches_the_method_as_a_number(results_in):
    (results,) = results_in("exponent")
    assert results.failures.empty
    assert (results.summary["usable"] == 20).all()


def test_a_stray_mark_in_a_data_file_gets_a_warning(design_of, tmp_path):
    rows = "north,x,3\nnorth,y,4\nsouth,x,5\nsouth,y,6\nnorth.,x,7\n"
    (tmp_path / "t.csv").write_text(f"region,b,count\n{rows}")
    with pytest.warns(UserWarning, match=r"line 6: 'north\.' and 'north' differ only"):
        design_of(sampler="loglinear", data="t.csv", iterations=100, replications=2)
