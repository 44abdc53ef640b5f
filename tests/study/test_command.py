"""`tdprecision-study` takes flags, profiles and config files as Snakemake does."""

import os
from pathlib import Path

import pytest
from snakemake.cli import parse_config

from tdprecision.study.command import main, snakemake_settings


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "home"))
    Path("my.yaml").write_text("studies: [{name: a}]")


def settings(*flags):
    return snakemake_settings(["my.yaml", *flags])[1]


def profile(folder, text):
    Path(folder).mkdir(parents=True)
    Path(folder, "config.yaml").write_text(text)


@pytest.mark.parametrize("flag", ["-Cseed=1", "-C seed=1", "--config=seed=1", "--config seed=1"])
def test_every_spelling_of_config_joins_ours(flag):
    found = parse_config(settings(*flag.split(), "--freeze").config)
    assert found == {"seed": 1, "freeze": True, "build": ["studies"]}


def test_a_profiles_config_and_cores_count_and_flags_go_before_them():
    profile("mine", "cores: 1\nconfig:\n  seed: 7\n")
    found = settings("--profile", "mine")
    assert (found.cores, parse_config(found.config)) == (1, {"seed": 7, "build": ["studies"]})
    assert settings("--profile", "mine", "-c3").cores == 3


def test_without_cores_all_are_used_also_under_a_profile():
    profile("mine", "keep-going: true\n")
    assert settings("--profile=mine").cores == settings("--cores", "all").cores == settings().cores
    assert settings("-j1").cores is None


def test_a_second_config_file_is_laid_over_the_first():
    Path("more.yaml").write_text("calibration_methods: [{name: b}]")
    found = settings("--configfile", "more.yaml")
    assert found.configfile == [Path("my.yaml"), Path("more.yaml")]
    assert parse_config(found.config) == {"build": ["studies", "calibration"]}
    assert parse_config(settings("-C", "build=[paper]").config) == {"build": ["paper"]}


def test_the_users_slurm_profile_goes_before_ours(root, monkeypatch):
    from tdprecision.study import command

    profile("ours", "jobs: 100\n")  # Ours needs the executor's plugin, which may be missing here.
    assert (command._SLURM / "config.yaml").is_file()
    monkeypatch.setattr(command, "_SLURM", Path("ours").resolve())
    assert settings("--profile", "slurm").jobs == 100
    profile(os.path.join("home", "snakemake", "slurm"), "jobs: 7\n")
    assert settings("--profile", "slurm").jobs == settings("--profile=slurm").jobs == 7


def test_an_example_is_found_from_any_folder(root):
    _, found = snakemake_settings(["config/examples/coda.yaml"])
    assert found.configfile == [root / "config/examples/coda.yaml"]


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]\n" for k in range(1, 9)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "the limit of a config is 1,000,000 values"),
        ("studies: &a [*a]", "line 1: the alias *a stands within itself"),
        ("studies: " + "[" * 500 + "]" * 500, "at most 50 levels"),
    ],
    ids=["aliases", "a circle", "depth"],
)
def test_a_config_that_would_never_load_is_refused(text, message, capsys):
    Path("bad.yaml").write_text(text)
    for words in (["bad.yaml"], ["my.yaml", "--configfile", "bad.yaml"]):
        assert main(words) == 2
        assert message in capsys.readouterr().err
