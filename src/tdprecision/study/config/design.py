"""The whole config as studies: the paper's, its claims', the calibration's and the user's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tdprecision.study import project
from tdprecision.study.config.conditions import Condition, Study
from tdprecision.study.config.entries import inherited
from tdprecision.study.config.grid import Shared, expand
from tdprecision.study.config.method_choices import chosen_methods, one_for_each_setting
from tdprecision.study.config.schema import ConfigError, checked
from tdprecision.study.config.yaml_files import merged, read_yaml
from tdprecision.study.keys import Settings
from tdprecision.study.methods import built_in, built_in_names

CHANGED_PAPER = "runs/changed-paper"
_PAPER_METHODS = ["markov", "iid"]
# What the paper's tables, and the calibration's, show of each study beside its error bars.
_PAPER_EXTRAS = {
    "traces": ["early_ess"],
    "autocorrelation": [],
    "healy": ["early_ess", "derived", "plain_bayes_factors"],
    "heart": ["ranks", "early_ess"],
    "heart_own_mode": ["warnings", "early_ess", "derived", "true_ranks"],
}
_TABLE_OF = {"paper.healy": 2, "paper.heart": 3, "paper.heart_own_mode": 3}
_CALIBRATION_EXTRAS = ["warnings", "derived"]
_OWN_EXTRAS = ["warnings", "early_ess", "derived"]
CALIBRATED_PAPER_STUDIES = ("autocorrelation", "healy", "heart_own_mode")
# As in the calibration's own cases. An interval's end then errs by a twentieth of an SD.
_CALIBRATION_DRAWS = 2000
# With hundreds of rare models `recommended` rejects its Markov fit, and so few draws show that.
_DRAWS_TO_REJECT = 100
_NOT_FROZEN = (
    "--freeze cannot freeze the ranking of calibration_methods. To guard a method on one of its "
    "cases, add a study with `like: calibration.NAME` and `expected`."
)


@dataclass(frozen=True)
class Design:
    """What a config asks for.

    Attributes:
        paper_output: Not `output`, if that would overwrite the paper's results with others.
        changed: The paper's studies that do not have the published conditions.
        claims: The further runs that the claims need, if those are to be judged.
        studies: The user's own, by name.
        truths: The job of each costly truth, by its name.
        freeze: Whether to write the studies' `expected` files, and not check against them.
        job_seconds: About how much work is gathered into one job.
        warnings: About a config that is valid, but may not say what was meant.
    """

    build: list[str]
    output: Path
    paper_output: Path
    paper: dict[str, Study]
    changed: list[str]
    claims: list[Study]
    calibration: list[Study]
    studies: dict[str, Study]
    truths: dict[str, Condition]
    freeze: bool
    job_seconds: float
    warnings: list[str]

    @property
    def work(self) -> Path:
        return self.output / "work"

    @property
    def variants(self) -> dict[str, int]:
        """By name, the user's studies that get a table of the paper's, with that table's number."""
        found = {}
        for name, study in self.studies.items():
            analysis = study.cells[0].analysis
            has_the_papers_rows = analysis.truth is not None and not analysis.quantities
            can_have_one = "markov" in study.looks and has_the_papers_rows
            if study.like in _TABLE_OF and can_have_one and "sampler" not in study.changes:
                found[name] = _TABLE_OF[study.like]
        return found

    @property
    def all_studies(self) -> list[Study]:
        return [*self.paper.values(), *self.claims, *self.calibration, *self.studies.values()]


def read_design(changes: Settings, root: Path = project.FOLDER) -> Design:
    """`changes` are laid over the config/config.yaml of the workflow in `root`."""
    defaults = read_yaml(root / "config/config.yaml")
    config = checked(merged(defaults, changes), root / "workflow/schemas/config.schema.yaml")
    build, output, shared = (
        config["build"],
        Path(config["output"]),
        Shared(int(config["seed"]), Path(config["output"], "work")),
    )
    entries = _paper_entries(config["paper"], changes.get("paper", {}))

    paper, changed = {}, []
    if {"paper", "claims", "calibration"} & set(build):
        published = read_yaml(root / "config/published/fingerprints.yaml")
        for name, entry in entries.items():
            study = expand(entry, f"paper.{name}", shared, _PAPER_EXTRAS[name])
            paper[name] = _without_unshown_checks(study)
        changed = [
            name for name, study in paper.items() if study.fingerprint not in published[name]
        ]
    claims = []
    if "claims" in build and not changed:  # A claim is about the paper's settings, and no others.
        for name, entry in config["claims"].items():
            claims.append(expand({**entry, "name": name}, f"claims.{name}", shared, []))
    elif set(build) == {"claims"}:
        raise ConfigError(f"build: the claims need the published settings of paper.{changed[0]}.")
    calibration = _calibration(config, entries, paper, shared) if "calibration" in build else []
    as_published = _paper_entries(defaults["paper"], {})
    studies = _own_studies(config, entries, as_published, shared) if "studies" in build else []
    freeze = config.get("freeze", False)
    _check_expected_files(studies, freeze)
    if not paper and not studies:
        raise ConfigError("build: there is nothing to build, as studies is empty.")

    warnings = list(_merged_mappings(defaults["paper"], changes.get("paper", {})))
    if freeze and config.get("calibration_methods"):
        warnings.append(_NOT_FROZEN)
    is_protected = output.resolve() in (Path.cwd(), root.resolve())
    return Design(
        build=build,
        output=output,
        paper_output=output / CHANGED_PAPER if changed and is_protected else output,
        paper=paper,
        changed=changed,
        claims=claims,
        calibration=calibration,
        studies={study.name: study for study in studies},
        truths=shared.truths,
        freeze=freeze,
        job_seconds=config["job_seconds"],
        warnings=warnings,
    )


def _paper_entries(paper: Settings, changes: Settings) -> dict[str, dict[str, Any]]:
    entries = {name: {**own, "name": name, "method": _PAPER_METHODS} for name, own in paper.items()}
    entries["heart_own_mode"] = {**entries["heart"], **entries["heart_own_mode"]}
    # Configs older than the key `start` must not inherit config.yaml's, or their chains change.
    for name, change in changes.items():
        is_mixture = entries[name]["sampler"] == "mixture"
        if is_mixture and change.keys() - {"batch"} and "start" not in change:
            entries[name]["start"] = "stationary"
    return entries


def _merged_mappings(paper: Settings, changes: Settings) -> Iterator[str]:
    for study, change in changes.items():
        for key, value in change.items():
            default = paper[study].get(key)
            if isinstance(value, dict) and isinstance(default, dict):
                kept = [name for name in default if name not in map(str, value)]
                if kept:
                    yield (
                        f"paper.{study}.{key} also keeps {', '.join(kept)}, because mappings are "
                        "merged with those of config/config.yaml. To replace it whole, add an "
                        f"entry with `like: paper.{study}` under studies."
                    )


def _without_unshown_checks(study: Study) -> Study:
    """The checks are costly, and no built-in table shows those of a mere foil."""
    cells = []
    for cell in study.cells:
        is_shown = study.looks[cell.analysis.method.name].has_checks
        extras = [extra for extra in cell.analysis.extras if is_shown or extra != "warnings"]
        cells.append(replace(cell, analysis=replace(cell.analysis, extras=extras)))
    return replace(study, cells=cells)


def _calibration(
    config: Settings, entries: Settings, paper: dict[str, Study], shared: Shared
) -> list[Study]:
    """Every case gets all built-in methods and the user's. The 2⁶ table's fits are reused."""
    own = config.get("calibration_methods", [])
    if own:
        # This check comes first, so that an error names the key.
        chosen_methods(own, "calibration_methods", shared.palette)
        own = list(one_for_each_setting(own))
    with_posteriors = [name for name in built_in_names() if built_in(name).needs_posteriors]
    counting = [name for name in built_in_names() if name not in with_posteriors]
    methods, ours = [*counting, *own], ["calibrated"]
    cases = []
    for name in CALIBRATED_PAPER_STUDIES:
        entry = {**entries[name], "method": methods}
        entry["draws"] = min(entry.get("draws", _CALIBRATION_DRAWS), _CALIBRATION_DRAWS)
        is_costly = entry["sampler"] == "loglinear"
        entry |= {"markov_draws": _DRAWS_TO_REJECT} if is_costly else {}
        case = expand(entry, f"paper.{name}", shared, _CALIBRATION_EXTRAS)
        others = [cell for cell in case.cells if cell.analysis.method.name not in _PAPER_METHODS]
        cases.append(replace(case, cells=[*paper[name].cells, *others]) if is_costly else case)
    for where, listed in _listed(config, "calibration", taken=list(entries)):
        # A case with a stopping rule tests the verdict, and is no part of the ranking.
        chosen = methods + (with_posteriors if listed.get("knows_posteriors") else [])
        chosen = ours if "stopping" in listed else chosen
        extras = ["inclusion"] if "stopping" in listed else _CALIBRATION_EXTRAS
        cases.append(
            expand(
                {"average_walkers": True, **listed, "method": chosen},
                where,
                shared,
                extras,
            )
        )
        if cases[-1].cells[0].analysis.truth is None:
            raise ConfigError(f"{where}.truth: a calibration case needs true probabilities.")
    # A report takes the labels and colours of all methods from any one case.
    looks = {name: look for case in cases for name, look in case.looks.items()}
    return [replace(_without_unshown_checks(case), looks=looks) for case in cases]


def _own_studies(
    config: Settings, paper: Settings, as_published: Settings, shared: Shared
) -> list[Study]:
    others = {f"paper.{name}": entry for name, entry in paper.items()}
    others |= {f"claims.{name}": entry for name, entry in config["claims"].items()}
    others |= {f"calibration.{entry['name']}": entry for entry in config["calibration"]}
    origins: dict[str, str] = {}  # A variant of a variant of the paper is a variant of the paper.
    studies = []
    for where, entry in _listed(config, "studies"):
        taken_over = inherited(entry, others, where)
        # With `like`, null takes a key away.
        removed = [k for k, v in entry.items() if v is None and k != "truth_tolerance"]
        own: Settings = {k: v for k, v in entry.items() if k not in removed or not taken_over}
        like = origins.get(entry["like"], entry["like"]) if "like" in entry else None
        extras = [*_OWN_EXTRAS, *(["ranks"] if _TABLE_OF.get(str(like)) == 3 else [])]
        if "tolerance" in own and "expected" not in own:
            raise ConfigError(f"{where}.tolerance: it applies only to a study with `expected`.")
        study = expand(own, where, shared, extras, taken_over)
        others[study.name] = {**own, **taken_over}
        if like is not None:
            origins[study.name] = like
            base = (
                as_published[like.partition(".")[2]] if like.startswith("paper.") else others[like]
            )
            study = replace(study, like=like, changes=_changes(others[study.name], base))
        studies.append(study)
    return studies


def _changes(entry: Settings, base: Settings) -> dict[str, Any]:
    aside: tuple[str, ...] = ("name", "like", "batch", "expected", "tolerance", "figure", "method")
    aside += ("measures", "reference", "title", "family", "held_out")
    names = [name for name in {**entry, **base} if name not in aside]
    return {name: entry.get(name) for name in names if entry.get(name) != base.get(name)}


def _listed(
    config: Settings, key: str, taken: Sequence[str] = ()
) -> Iterator[tuple[str, Settings]]:
    """Each entry of a list, with its place. Names differ in more than case, as folders must."""
    names = set(taken)
    for k, entry in enumerate(config[key]):
        if entry["name"].casefold() in names:
            raise ConfigError(f"{key}[{k}].name: {entry['name']} is the name of another study.")
        names.add(entry["name"].casefold())
        yield f"{key}[{k}]", entry


def _check_expected_files(studies: list[Study], freeze: bool) -> None:
    files = [Path(study.expected).resolve() for study in studies if study.expected]
    if freeze and not files:
        raise ConfigError(
            f"There is nothing to freeze. Give a study the key expected: FILE.csv. {_NOT_FROZEN}"
        )
    for k, study in enumerate(studies):
        if study.expected and files.count(Path(study.expected).resolve()) > 1:
            raise ConfigError(f"studies[{k}].expected: another study has {study.expected} too.")
        if study.expected and not freeze and not Path(study.expected).is_file():
            raise ConfigError(
                f"studies[{k}].expected: there is no file {study.expected}. "
                "tdprecision-study --freeze writes it."
            )
