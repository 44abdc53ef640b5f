import re
from pathlib import Path

import pytest
import yaml

from tdprecision.study import chains_of
from tdprecision.study.config.design import CHANGED_PAPER, read_design
from tdprecision.study.config.entries import STUDY_KEYS
from tdprecision.study.config.method_choices import METHOD_KEYS, keys_of_methods
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.config.yaml_files import repeated_keys
from tdprecision.study.jobs.store import load
from tdprecision.study.methods import built_in, built_in_names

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
    return read_design(changes)


def cells(study):
    return design(build=["studies"], studies=[study]).studies[study["name"]].cells


def example(name, **changes):
    return read(f"config/examples/{name}.yaml")["studies"][0] | changes


@pytest.mark.slow
def test_the_default_config_is_the_papers():
    paper = design()
    assert (paper.changed, paper.paper_output) == ([], Path("."))
    sizes = {
        name: (len(study.cells) // 2, study.replications, cell.condition.settings["iterations"])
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


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_every_example_is_valid_at_full_size(monkeypatch):
    monkeypatch.setattr("shutil.which", str)  # One example calls R, which may not be installed.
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
    assert [(c.analysis.method.name, c.varied["epsilon"]) for c in grid] == [
        ("markov", 0), ("markov", 1), ("iid", "-")
    ]  # fmt: skip
    assert len({cell.condition.name for cell in grid}) == 1


def test_the_markov_method_can_make_fewer_draws_from_the_same_chains(outcomes_of):
    fewer, _ = outcomes_of(**MIXTURE, method=["markov", "iid"], draws=900, markov_draws=90)
    (same,) = outcomes_of(**MIXTURE, draws=90)
    assert (fewer.of("probability", "1").sd == same.of("probability", "1").sd).all()


def test_every_recorded_archive_is_a_calibration_case():
    archives = {s.cells[0].condition.settings.get("archive") for s in design().calibration}
    assert archives - {None} == {str(path) for path in Path("config/data").glob("*/*.npz")}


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
        ({"start": "own_mode"}, "studies[0].start: expected stationary or uniform"),
        ({"sampler": "birth_death"}, "studies[0].beta"),
        ({"bayes_factors": [[1, 3]]}, "bayes_factors: there is no model '3'"),
        ({"total_iterations": 100}, "studies[0].total_iterations"),
        ({"draws": 10**9}, "studies[0].draws"),
        ({"thin": [1, 0]}, "studies[0].thin: expected a whole number of at least 1, not 0"),
        ({"sampler": "mixtures"}, "there is no sampler mixtures. Did you mean mixture?"),
        ({"method": "iid", "epsilon": 1}, "studies[0].epsilon: only the method markov uses it"),
        ({"level": 90}, "studies[0].level: expected a number between 0 and 1"),
        ({"beta": []}, "studies[0].beta: give at least one value"),
        (
            {"beta": [0, 0.5], "figure": {"x": "bta"}},
            "bta is no key that varies. Did you mean beta?",
        ),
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
        ("own_table", {"start": "uniform"}, "start: expected own_mode"),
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


@pytest.mark.parametrize("name", ["hmc_gibbs", "pseudo_priors"])
def test_a_setting_whose_library_is_absent_says_what_to_install(name, monkeypatch):
    monkeypatch.setattr("tdprecision.study.sources.logistic.find_spec", lambda library: None)
    with pytest.raises(ConfigError, match=r"needs \w+\. Run pip install"):
        cells(example(name))


def test_two_studies_cannot_share_a_name():
    with pytest.raises(ConfigError, match=r"studies\[1\]\.name"):
        design(studies=[MIXTURE, MIXTURE])


def test_the_reference_explains_every_key():
    schema, text = read(SCHEMA), Path("config/README.md").read_text()
    keys = [*schema["properties"], *STUDY_KEYS, *METHOD_KEYS, *keys_of_methods()]
    keys += [key for name in built_in_names() for key in (name, *built_in(name).settings)]
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_a_config_and_batches_of_format_1_still_open_and_agree(tmp_path, run_jobs):
    folder = Path("tests/data/format1")
    (outcome,) = run_jobs(design(**read(folder / "config.yaml"), output=str(tmp_path)))["stored"]
    for name in ("runs", "labels", "chains", "codes"):
        assert load(folder / "chains.npz", name).equals(load(outcome.chain_files[0], name))
    runs, estimates = (load(folder / "fits.npz", name) for name in ("runs", "estimates"))
    assert runs["switches"].tolist() == outcome.runs["switches"].tolist()
    stored, found = estimates[estimates["target"] == "1"], outcome.of("probability", "1")
    # Each mean is of 50 draws. The tolerance is 4 errors of the difference.
    assert (abs(stored["mean"] - found.estimate) < 4 * found.sd * (2 / 50) ** 0.5).all()


def test_the_claims_reuse_the_papers_chains_and_need_its_settings():
    whole = design()
    papers = {cell.condition.name for study in whole.paper.values() for cell in study.cells}
    reusing = [s.name for s in whole.claims if {c.condition.name for c in s.cells} <= papers]
    assert reusing == [
        "zero_epsilon_heart",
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


def test_conditions_keep_their_names_and_so_their_chains():
    whole, thinned = cells({**MIXTURE, "thin": [1, 5]})
    assert whole.condition == thinned.condition
    assert (
        whole.condition.name == "mixture-df512a1117aed8b0-seed2019"
    )  # As release 49663cc named it.


def test_a_claims_study_compares_only_the_models_that_it_lists(outcomes_of):
    few_draws = next(study for study in design().claims if study.name == "few_draws")
    assert "derived" not in few_draws.cells[0].analysis.extras
    (own,) = outcomes_of(**MIXTURE | {"probabilities": [0.5, 0.3, 0.2]}, bayes_factors=[[3, 2]])
    assert own.truth.pairs == [["1", "2"], ["1", "3"], ["3", "2"]]


def test_a_mapping_that_is_merged_with_the_papers_gets_a_warning():
    changed = design(
        build=["paper"], paper={"healy": {"models": {"A": ["condition"], "B": ["antitoxin"]}}}
    )
    (warning,) = changed.warnings
    assert "also keeps 1, A+B, AB" in warning
    assert "like: paper.healy" in warning
    assert design(**read("config/config.yaml")).warnings == []


def test_a_key_that_is_written_twice_is_named(tmp_path):
    (tmp_path / "my.yaml").write_text("studies:\n  - beta: 1\n    name: a\n    beta: 2\n")
    (warning,) = repeated_keys(tmp_path / "my.yaml")
    assert "line 4: the key beta is written twice, so its value in line 2 is ignored" in warning
    assert list(repeated_keys("config/config.yaml")) == []


def test_the_chains_of_a_replication_need_one_condition():
    with pytest.raises(ValueError, match=r"2 conditions of traces fit.*among beta: 0, 0\.8"):
        chains_of(None, "paper.traces", 0)
    with pytest.raises(ValueError, match="replications 0 to 499"):
        chains_of(None, "paper.traces", 500, beta=0)
