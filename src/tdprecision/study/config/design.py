"""The whole config as studies, and the files that they read and write."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from tdprecision.study.config.conditions import EXTRAS, Cell, Condition, Study, digest, to_json
from tdprecision.study.config.grid import Truths, expand
from tdprecision.study.config.schema import ConfigError, checked
from tdprecision.study.sources import SOURCES

CHANGED_PAPER = "runs/changed-paper"
_PAPER_METHODS = ["markov", "iid"]
_OTHER_METHODS = ["indicator", "calibrated"]
# As in the calibration's own cases. An interval's end then errs by a twentieth of an SD.
_CALIBRATED_DRAWS = 2000
_CALIBRATED_PAPER_STUDIES = ("autocorrelation", "healy", "heart_own_mode")
# What the paper's tables, and the calibration's, show of each study beside its error bars.
_SHOWN_EXTRAS = {
    "traces": ("early_ess",),
    "autocorrelation": ("warnings", "derived"),
    "healy": ("warnings", "early_ess", "derived"),
    "heart": ("ranks", "early_ess"),
    "heart_own_mode": ("warnings", "early_ess", "derived"),
}


@dataclass(frozen=True)
class Design:
    build: list[str]
    output: Path
    paper_output: Path  # Elsewhere, if it would overwrite the paper's results with others.
    paper: dict[str, Study]
    changed: list[str]  # The paper's studies that do not have the published conditions.
    claims: list[Study]  # The further runs that the claims need, if those are to be judged.
    calibration: list[Study]
    studies: dict[str, Study]
    truths: Truths
    cells: dict[tuple[str, str], Cell]  # By the names of the condition and of the analysis.
    conditions: dict[str, Condition]
    batches: dict[tuple[str, int], list[str]]  # By condition and number of replications.

    @property
    def work(self) -> Path:
        return self.output / "work"

    def truth_files(self, cell: Cell) -> list[str]:
        truth = cell.analysis.truth
        return [str(self.work / "truth" / f"{truth}.npz")] if isinstance(truth, str) else []

    def recording(self, name: str) -> tuple[str, list[str]]:
        """The shell command that fills work/recorded/`name`, and the files that it depends on."""
        folder = str(self.work / "recorded" / name)
        users = [c for c in self.conditions.values() if c.settings.get("folder") == folder]
        command = users[0].settings["command"].replace("{seed}", str(users[0].seed))
        files = {file for condition in users for file in condition.settings["depends_on"]}
        return command.replace("{folder}", shlex.quote(folder)), sorted(files)

    def files(self, study: Study, cell: Cell) -> dict[str, list[str]]:
        folder = self.work / cell.condition.name
        batches = self.batches[cell.condition.name, study.replications]
        return {
            "chains": [str(folder / "chains" / f"{batch}.npz") for batch in batches],
            "fits": [str(folder / "fits" / cell.analysis.name / f"{b}.npz") for b in batches],
            "truth": self.truth_files(cell),
        }

    def inputs(self, studies: Iterable[Study]) -> list[str]:
        groups = (self.files(study, cell).values() for study in studies for cell in study.cells)
        return list(dict.fromkeys(file for group in groups for files in group for file in files))

    def describe(self, studies: Iterable[Study]) -> str:
        """What `outcomes.load_studies` needs to read the results back."""
        return to_json([[s, [self.files(s, cell) for cell in s.cells]] for s in studies])


def read_design(
    config: Any, schema_file: Path, fingerprint_file: Path, overrides: Any = None
) -> Design:
    """`overrides` is the part of `config` that came from --configfile and --config."""
    config = checked(config, schema_file)
    _keep_stationary_starts(config["paper"], (overrides or {}).get("paper", {}))
    build, seed, output = config["build"], int(config["seed"]), Path(config["output"])
    truths: Truths = {}
    paper, calibration = {}, []
    if {"paper", "claims", "calibration"} & set(build):
        entries = {name: {**entry, "name": name} for name, entry in config["paper"].items()}
        entries["heart_own_mode"] = {**entries["heart"], **entries["heart_own_mode"]}
        for name, entry in entries.items():
            study = expand(entry, f"paper.{name}", seed, truths, _PAPER_METHODS)
            paper[name] = _with_extras(study, _SHOWN_EXTRAS[name])
    if "calibration" in build:
        calibration = [_with_other_methods(paper[name]) for name in _CALIBRATED_PAPER_STUDIES]
        methods = [*_PAPER_METHODS, *_OTHER_METHODS]
        cases = _listed(config, "calibration", seed, truths, methods)
        calibration += [_with_extras(case, ["warnings", "derived"]) for case in cases]
    studies = _listed(config, "studies", seed, truths, None) if "studies" in build else []
    if not paper and not studies:
        raise ConfigError("build: there is nothing to build, as studies is empty.")

    published = yaml.safe_load(fingerprint_file.read_text(encoding="utf-8"))
    changed = [name for name, study in paper.items() if study.fingerprint not in published[name]]
    claims = []
    if "claims" in build and not changed:  # A claim is about the paper's settings, and no others.
        for name, entry in config["claims"].items():
            study = expand({**entry, "name": name}, f"claims.{name}", seed, truths)
            claims.append(_with_extras(study, []))
    elif set(build) == {"claims"}:
        raise ConfigError(f"build: the claims need the published settings of paper.{changed[0]}.")
    protected = output.resolve() in (Path.cwd(), fingerprint_file.resolve().parents[2])
    everything = [*paper.values(), *claims, *calibration, *studies]
    cells = [cell for study in everything for cell in study.cells]
    return Design(
        build=build,
        output=output,
        paper_output=output / CHANGED_PAPER if changed and protected else output,
        paper=paper,
        changed=changed,
        claims=claims,
        calibration=calibration,
        studies={study.name: study for study in studies},
        truths=truths,
        cells={(c.condition.name, c.analysis.name): c for c in reversed(cells)},
        conditions={cell.condition.name: cell.condition for cell in reversed(cells)},
        batches=_all_batches(everything, output / "work"),
    )


def _keep_stationary_starts(paper: dict[str, Any], overrides: dict[str, Any]) -> None:
    """Configs older than the key `start` must not inherit config.yaml's, or their chains change."""
    for name, entry in overrides.items():
        is_mixture = paper[name].get("sampler") == "mixture"
        if is_mixture and entry.keys() - {"batch"} and "start" not in entry:
            paper[name]["start"] = "stationary"


def _listed(
    config: dict[str, Any], key: str, seed: int, truths: Truths, methods: Sequence[str] | None
) -> list[Study]:
    studies: list[Study] = []
    taken = set(config["paper"]) if methods else set()
    for k, entry in enumerate(config[key]):
        if entry["name"].casefold() in taken:
            raise ConfigError(f"{key}[{k}].name: {entry['name']} is the name of another study.")
        taken.add(entry["name"].casefold())
        if "command" in entry:
            name = f"{digest(entry['command'])}-seed{seed}"
            entry = {**entry, "folder": str(Path(config["output"], "work/recorded", name))}
        studies.append(expand(entry, f"{key}[{k}]", seed, truths, methods))
        if methods and studies[-1].cells[0].analysis.truth is None:
            raise ConfigError(f"{key}[{k}].truth: a calibration case needs true probabilities.")
    return studies


def _with_extras(study: Study, shown: Sequence[str]) -> Study:
    others = [extra for extra in EXTRAS if extra not in shown]
    cells = [replace(cell, analysis=replace(cell.analysis, without=others)) for cell in study.cells]
    return replace(study, cells=cells)


def _with_other_methods(study: Study) -> Study:
    others = []
    for cell in study.cells:
        draws = min(cell.analysis.draws, _CALIBRATED_DRAWS)
        analysis = replace(cell.analysis, methods=_OTHER_METHODS, epsilon=None, draws=draws)
        others.append(replace(cell, analysis=analysis))
    return replace(study, cells=[*study.cells, *others])


def _all_batches(studies: list[Study], work: Path) -> dict[tuple[str, int], list[str]]:
    """Name the batches "first-last". Those on disk or already planned are used as they are."""
    planned: dict[str, set[tuple[int, int]]] = {}
    batches = {}
    for study in sorted(studies, key=lambda study: study.replications):
        for name in dict.fromkeys(cell.condition.name for cell in study.cells):
            known = planned.setdefault(name, _on_disk(work / name / "chains"))
            chosen = _cover(study.replications, study.batch, known)
            known.update(chosen)
            batches[name, study.replications] = [f"{first}-{last}" for first, last in chosen]
    return batches


def _on_disk(folder: Path) -> set[tuple[int, int]]:
    found = (re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz"))
    return {(int(match[1]), int(match[2])) for match in found if match}


def _cover(replications: int, size: int, known: set[tuple[int, int]]) -> list[tuple[int, int]]:
    usable = {first: last for first, last in sorted(known) if last < replications}
    chosen, first = [], 0
    while first < replications:
        end = min(first + size, replications, *(start for start in usable if start > first))
        chosen.append((first, usable.get(first, end - 1)))
        first = chosen[-1][1] + 1
    return chosen


def user_files(condition: Condition) -> list[str]:
    return SOURCES[condition.sampler].files(condition.settings)
