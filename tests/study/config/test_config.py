import re
from pathlib import Path

import pandas as pd
import pytest
import yaml
from snakemake.utils import update_config

from tdprecision.study.config.design import CHANGED_PAPER, read_design
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.jobs.analyse import analyse_batch
from tdprecision.study.jobs.simulate import simulate_batch
from tdprecision.study.jobs.store import load
from tdprecision.study.jobs.truth import compared_pairs

SCHEMA = Path("workflow/schemas/config.schema.yaml")
MIXTURE = {
    "name": "mine",
    "sampler": "mixture",
    "probabilities": [0.5, 0.5],
    "beta": 0.5,
    "iterations": 100,
    "replications": 5,
}


@pytest.fixture(autouse=True)
def in_the_checkout(root, monkeypatch):
    monkeypatch.chdir(root)


def read(name):
    return yaml.load(Path(name).read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def design(**changes):
    config = read("config/config.yaml")
    update_config(config, changes)
    return read_design(config, SCHEMA, Path("config/published/fingerprints.yaml"), changes)


def cells(study):
    return design(build=["studies"], studies=[study]).studies[study["name"]].cells


def example(name, **changes):
    return read(f"config/examples/{name}.yaml")["studies"][0] | changes


def test_the_default_config_is_the_papers():
    paper = design()
    assert (paper.changed, paper.paper_output) == ([], Path("."))
    sizes = {
        name: (len(study.cells), study.replications, cell.condition.settings["iterations"])
        for name, study in paper.paper.items()
        if (cell := study.cells[0]).analysis.draws == 5000
    }
    assert sizes == {
        "traces": (2, 500, 100),
        "autocorrelation": (9, 500, 1000),
        "healy": (2, 500, 10_000),
        "heart": (1, 200, 90_000),
    }
    assert design(seed=1, paper={"heart": {"batch": 7}}).changed == []


def test_a_config_that_does_not_name_the_start_keeps_its_chains():
    stored = read("config/config.yaml")
    for name in ("traces", "autocorrelation"):
        assert stored["paper"][name].pop("start") == "uniform"
    whole = design(**stored)
    assert (whole.changed, whole.paper_output) == ([], Path("."))
    # The digests of the last release without the key.
    assert whole.paper["traces"].fingerprint == "5361248c7c4e21b6"
    assert whole.paper["autocorrelation"].fingerprint == "fbfd3aad106377a2"
    for change, start in [
        ({"draws": 100}, "stationary"),
        ({"draws": 100, "start": "uniform"}, "uniform"),
        ({"batch": 100}, "uniform"),
    ]:
        cell = design(paper={"traces": change}).paper["traces"].cells[0]
        assert cell.condition.settings["start"] == start


@pytest.mark.parametrize(
    "change", [{"prior_variance": 4}, {"epsilon": 1}, {"replications": 499}, {"draws": 100}]
)
def test_a_changed_paper_goes_elsewhere(change, root):
    changed = design(paper={"healy": change}, output=str(root / "results/.."))
    assert changed.changed == ["healy"]
    assert changed.paper_output.resolve() == root / CHANGED_PAPER


def test_data_count_by_content_however_they_are_saved(tmp_path):
    text = Path("config/data/healy.csv").read_text()
    file = tmp_path / "data.csv"
    messy = "Tetanus\n\n" + text.replace(",", " ; ").replace("deaths", "Deaths")
    file.write_text(messy, encoding="utf-16", newline="\r\n")
    with pytest.warns(UserWarning, match="data.csv.*skipped 1 line"):
        assert design(paper={"healy": {"data": str(file)}}).changed == []
    file.write_text(text.replace("22", "23"))
    assert design(paper={"healy": {"data": str(file)}}).changed == ["healy"]
    file.write_text(text.replace("22", "-22"))
    with pytest.raises(ConfigError, match=r"paper\.healy: .*data\.csv.*line 3.*negative"):
        design(paper={"healy": {"data": str(file)}})


def test_levels_that_differ_only_in_case_get_a_warning(tmp_path):
    file = tmp_path / "data.csv"
    file.write_text(Path("config/examples/survey.csv").read_text().replace("old,town", "Old,town"))
    with pytest.warns(UserWarning, match="line 22: 'old' and 'Old'"):
        cells(example("own_table", data=str(file)))


def test_every_example_is_valid_at_full_size():
    for path in Path("config/examples").glob("*.yaml"):
        assert design(**read(path)).studies


def test_streams_follow_the_condition_and_not_its_place():
    alone, among = (
        cells({**MIXTURE, "beta": 0}),
        cells({**MIXTURE, "name": "b", "beta": [0.3, 0.0]}),
    )
    assert alone[0].condition == among[1].condition
    streams = [
        c.condition.stream(r, chain) for c in among for r in (0, 1) for chain in (None, 0, 1)
    ]
    assert len({stream.generate_state(2).tobytes() for stream in streams}) == 12


def test_a_setting_that_does_not_apply_adds_no_cell():
    grid = cells({**MIXTURE, "method": ["markov", "iid"], "epsilon": [0, 1]})
    assert [(c.analysis.methods[0], c.analysis.epsilon) for c in grid] == [
        ("markov", 0), ("markov", 1), ("iid", None)
    ]  # fmt: skip
    assert len({cell.condition.name for cell in grid}) == 1


def test_the_markov_method_can_make_fewer_draws_from_the_same_chains():
    case = design(calibration=[{**MIXTURE, "draws": 900, "markov_draws": 90}]).calibration[-1]
    assert [(cell.analysis.methods, cell.analysis.draws) for cell in case.cells] == [
        (["markov"], 90), (["iid", "indicator", "calibrated"], 900)
    ]  # fmt: skip
    assert case.cells[0].condition == case.cells[1].condition


def test_every_recorded_archive_is_a_calibration_case():
    archives = {s.cells[0].condition.settings.get("archive") for s in design().calibration}
    assert archives - {None} == {str(path) for path in Path("config/data/recorded").glob("*.npz")}


def test_a_budget_is_split_between_the_chains():
    grid = cells(example("short_chains", method="markov"))
    lengths = [cell.condition.settings["iterations"] for cell in grid]
    assert lengths == [10_000, 1000, 100, 20]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"betta": 0.1}, "studies[0].betta: unknown key. Did you mean beta?"),
        ({"beta": [0.1, 1.5]}, "studies[0].beta: expected a number from 0"),
        ({"beta": float("nan")}, "studies[0].beta: nan"),
        ({"iterations": "1e4"}, "YAML read it as text"),
        ({"replications": 0}, "studies[0].replications"),
        ({"method": "markow"}, "studies[0].method"),
        ({"name": "../up"}, "studies[0].name"),
        ({"probabilities": [0.5, 0.6]}, "studies[0]: probabilities must"),
        ({"scheme": "km98"}, "studies[0].scheme: the mixture sampler has no such"),
        ({"start": "own_mode"}, "studies[0]: start must be stationary or uniform"),
        ({"sampler": "birth_death"}, "studies[0].beta"),
        ({"bayes_factors": [[1, 3]]}, "bayes_factors: there is no model '3'"),
        ({"total_iterations": 100}, "studies[0].total_iterations"),
        ({"draws": 10**9}, "studies[0].draws"),
        ({"thin": [1, 0]}, "studies[0].thin[1]: 0 is less than the minimum of 1"),
    ],
)
def test_a_bad_value_names_its_key(change, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        cells({**MIXTURE, **change})


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("own_logistic", {"data": "none.csv"}, "none.csv"),
        ("own_logistic", {"successes": "alive"}, "alive"),
        ("own_logistic", {"model_prior": {"dose": 1}}, "model_prior"),
        ("own_table", {"start": "uniform"}, "start must be own_mode"),
        ("own_table", {"burn_in": ["25%"]}, r"burn_in.*expected a whole number"),
        ("own_sampler", {"truth": "pooled"}, "truth: expected a probability for each label"),
        ("variable_selection", {"bayes_factors": [["Ed", "Edd"]]}, "no predictor 'Edd'"),
        ("own_table", {"count": "n"}, "'n'"),
        ("own_sampler", {"function": "config/examples/own_sampler.py:rnig"}, "no function rnig"),
        ("own_sampler", {"settings": {"length": 3}}, "settings do not fit"),
        ("own_sampler", {"truth": {"a": 0.5, "b": 0.1}}, "truth must sum to 1"),
    ],
)
def test_a_bad_file_or_function_is_found_before_any_job(name, change, message):
    with pytest.raises(ConfigError, match=message):
        cells(example(name, **change))


def test_two_studies_cannot_share_a_name():
    with pytest.raises(ConfigError, match=r"studies\[1\]\.name"):
        design(studies=[MIXTURE, MIXTURE])


def test_the_reference_explains_every_key():
    schema, text = read(SCHEMA), Path("config/README.md").read_text()
    keys = [*schema["properties"], *schema["$defs"]["study"]["properties"]]
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_the_walk_through_is_a_valid_config():
    text = re.search(r"```yaml\n(.*?)```", Path("docs/tutorials/study.md").read_text(), re.DOTALL)[
        1
    ]
    assert len(design(**yaml.safe_load(text)).studies["sticky"].cells) == 4


def test_a_config_and_batches_of_format_1_still_open_and_agree(tmp_path):
    folder = Path("tests/data/format1")
    (cell,) = design(**read(folder / "config.yaml")).studies["stored"].cells
    simulate_batch(cell.condition, "0-1", tmp_path / "chains.npz")
    for name in ("runs", "labels", "chains", "codes"):
        assert load(folder / "chains.npz", name).equals(load(tmp_path / "chains.npz", name))
    analyse_batch(cell, folder / "chains.npz", [], tmp_path / "fits.npz")
    for name in ("runs", "estimates"):
        old, new = load(folder / "fits.npz", name), load(tmp_path / "fits.npz", name)
        assert (len(old), list(old)) == (len(new), list(new))


def test_the_claims_reuse_the_papers_chains_and_need_its_settings():
    whole = design()
    papers = {cell.condition.name for study in whole.paper.values() for cell in study.cells}
    reusing = [s.name for s in whole.claims if {c.condition.name for c in s.cells} <= papers]
    assert reusing == [
        "zero_epsilon",
        "zero_epsilon_long",
        "few_draws",
        "five_models",
        "thinned_healy",
        "thinned_heart",
    ]
    changed = {"healy": {"draws": 100}}
    assert design(paper=changed).claims == design(build=["paper"]).claims == []
    with pytest.raises(ConfigError, match=r"claims need the published settings of paper\.healy"):
        design(build=["claims"], paper=changed)


def test_a_claims_study_can_stand_under_studies():
    for name, entry in read("config/config.yaml")["claims"].items():
        assert cells({**entry, "name": name})


def test_stored_analyses_keep_their_names_unless_they_thin():
    whole, thinned = cells({**MIXTURE, "thin": [1, 5]})
    assert whole.condition == thinned.condition
    assert whole.analysis.name != thinned.analysis.name
    assert whole.analysis.name == "markov-9facfe66c84e08d7"  # As release c8216c5 named it.


def test_only_a_users_own_study_gets_every_extra():
    """Its runs.csv shows them all. Two studies that need other extras never share a batch."""
    (own,) = cells(MIXTURE)
    assert not own.analysis.without
    alike = design(paper={"heart": {"start": "own_mode", "draws": 1000}}).paper
    (heart,), (own_mode,) = alike["heart"].cells, alike["heart_own_mode"].cells
    assert heart.condition == own_mode.condition
    assert "ranks" not in heart.analysis.without
    assert "warnings" not in own_mode.analysis.without
    assert heart.analysis.name != own_mode.analysis.name


def test_a_claims_study_compares_only_the_models_that_it_lists():
    truth = pd.Series({"A+B": 0.5, "A": 0.3, "AB": 0.2})
    whole = design()
    few_draws = next(study for study in whole.claims if study.name == "few_draws")
    listed = [["A+B", "AB"], ["A", "B"]]
    assert compared_pairs(few_draws.cells[0], truth) == listed
    assert compared_pairs(whole.paper["healy"].cells[0], truth) == [["A+B", "A"], *listed]
