"""Which files a design needs in work/, and which jobs make them.

A task makes one file: a batch of chains, a truth, or one method's estimates for one batch. The file
is named after its settings, its data and its code, so any study can use it. A user's code can
depend on more than a name can hold, and `jobs/recheck.py` sees to that.

A job takes a second or more to start, and a task may take milliseconds. So a job runs many tasks,
skips those whose files exist, and leaves a marker file, which is what Snakemake sees. An edit thus
reruns only the tasks that it affects, however they are gathered.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from tdprecision.study import methods, sources
from tdprecision.study.config.code import code_digest, numerical_code
from tdprecision.study.config.conditions import (
    Cell,
    Condition,
    MethodChoice,
    Study,
    digest,
    to_json,
)
from tdprecision.study.config.design import Design
from tdprecision.study.config.work_items import Recording, Task, UserProgram
from tdprecision.study.project import located
from tdprecision.study.user_files import local_files, scripts_of, texts_in

RULES = ("simulate", "truth", "analyse")
_JOBS = Path(__file__).parents[1] / "jobs"
_SHORT_RUN = 10_000  # Up to about so many iterations, a replication's cost is mostly overhead.
_LEAST_FIT = 0.002  # The seconds that a method takes for a replication, however short that is.
_KEYS_OF_FILES = ("function", "depends_on", "archive", "files", "folder")
_TRUTH_IN_REPLICATIONS = 15  # A costly truth takes about as long as so many of them.


# Tasks that stay together, since they read the same chains, and roughly the seconds that they take.
_Bundle = tuple[list[Task], float]


class Plan:
    """The jobs of a design.

    Attributes:
        jobs: The tasks of each job, by its marker file.
        seconds: Roughly what each takes. That sets its size, its turn and the time said to be left.
        recordings: The outside samplers' commands, by the name of their folder.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        self.jobs: dict[str, list[Task]] = {}
        self.seconds: dict[str, float] = {}
        self._marker_of: dict[str, str] = {}  # By the path of a task.
        self._digests: dict[Any, str] = {}
        self._reads: dict[Any, list[str]] = {}
        self.recordings = _recordings(design)
        self._batches = self._all_batches()
        # A task that several studies share belongs to the first, so that the paper's jobs stay as
        # they are whatever is added after them.
        for study in design.paper.values():
            self._add([study], "paper")
        self._add(design.claims, "claims")
        self._add(design.calibration, "calibration")
        for study in design.studies.values():
            self._add([study], None)

    def files(self, study: Study, cell: Cell) -> dict[str, list[str]]:
        folder, truth = self._folder(cell.condition), self._truth_files(cell)
        code = self._method_code(cell.analysis.method)
        code += self._stopping_code if study.stops else ""
        analysis = digest([cell.analysis, code, [Path(file).name for file in truth]])
        fits = f"{folder}/fits/{cell.analysis.method.name}-{analysis}"
        batches = self._batches[cell.condition.name, study.replications]
        return {
            "chains": [f"{folder}/chains/{batch}.npz" for batch in batches],
            "fits": [f"{fits}/{batch}.npz" for batch in batches],
            "truth": truth,
        }

    def inputs(self, studies: Iterable[Study]) -> list[str]:
        """The markers of the jobs whose files these studies read."""
        groups = (self.files(study, cell).values() for study in studies for cell in study.cells)
        files = (file for group in groups for own in group for file in own)
        return list(dict.fromkeys(self._marker_of[file] for file in files))

    def describe(self, studies: Iterable[Study]) -> str:
        """What `outcomes.load_studies` needs to read the results back."""
        return to_json([[s, [self.files(s, cell) for cell in s.cells]] for s in studies])

    def inputs_of_job(self, marker: str) -> list[str]:
        needs = (need for task in self.jobs[marker] for need in task.needs)
        return list(dict.fromkeys(self._marker_of.get(need, need) for need in needs))

    def _add(self, studies: Sequence[Study], part: str | None) -> None:
        """The studies of one `part` of the config feed the same tables, and so can share jobs."""
        by_study = [(study, self._bundles(study)) for study in studies]
        for k, rule in enumerate(RULES):
            self._gather(rule, part, [(study, one) for study, own in by_study for one in own[k]])

    def _bundles(self, study: Study) -> tuple[list[_Bundle], ...]:
        """For each of the `RULES`: a study's tasks, by the batch or the truth that they share."""
        chains: dict[str, _Bundle] = {}
        truths: dict[str, _Bundle] = {}
        fits: dict[str, _Bundle] = {}
        for cell in study.cells:
            condition, files = cell.condition, self.files(study, cell)
            source, folder = (
                sources.source_named(condition.sampler),
                condition.settings.get("folder"),
            )
            recording = [folder, f"{folder}.json"] if folder else []
            sampler_reads, method_reads = self._files_read(cell)
            for path in files["truth"]:
                job = self.design.truths[str(cell.analysis.truth)]
                seconds = _TRUTH_IN_REPLICATIONS * _seconds_a_replication(job)
                truths[path] = [Task(path, {"job": job}, recording, sampler_reads)], seconds
            for path, fit_path in zip(files["chains"], files["fits"], strict=True):
                first, last = map(int, Path(path).stem.split("-"))
                seconds = (last + 1 - first) * _seconds_a_replication(condition)
                batch = {"condition": condition, "first": first, "last": last}
                sampling = Task(path, batch, recording, sampler_reads, _own_sampler(condition))
                chains[path] = [sampling], seconds * source.share_of_making
                # `varied` is left out, as it differs between the studies that share a cell.
                arguments = {"cell": Cell(condition, cell.analysis, {}), "chain_file": path}
                arguments["truth_files"] = files["truth"]
                needs, program = [path, *files["truth"]], _own_method(cell.analysis.method)
                fit = Task(fit_path, arguments, needs, method_reads, program)
                fitting = seconds * _share_of_a_fit(cell) + (last + 1 - first) * _LEAST_FIT
                others, so_far = fits.get(path, ([], 0.0))
                fits[path] = [*others, fit], so_far + fitting
        return list(chains.values()), list(truths.values()), list(fits.values())

    def _gather(self, rule: str, part: str | None, bundles: list[tuple[Study, _Bundle]]) -> None:
        """A job is named after the first study that it serves, and after a digest of its tasks."""
        jobs: list[tuple[dict[str, Task], dict[str, float]]] = []
        gathered: set[str] = set()
        room = 0.0
        for study, (tasks, seconds) in bundles:
            new = {
                t.path: t for t in tasks if t.path not in self._marker_of and t.path not in gathered
            }
            if not new:
                continue
            gathered |= new.keys()
            seconds *= len(new) / len(tasks)
            if seconds > room or not study.shares_jobs or not jobs:
                jobs.append(({}, {}))
                room = self.design.job_seconds * study.shares_jobs
            job, by_study = jobs[-1]
            job |= new
            by_study[study.name] = by_study.get(study.name, 0) + seconds
            room -= seconds
        for job, by_study in jobs:
            first, *others = by_study
            name = ".".join(filter(None, [part, first])) + f"_and_{len(others)}_more" * bool(others)
            marker = str(self.design.work / "jobs" / rule / f"{name}-{digest(list(job))[:8]}.done")
            self.jobs[marker], self.seconds[marker] = list(job.values()), sum(by_study.values())
            self._marker_of |= dict.fromkeys(job, marker)

    def _folder(self, condition: Condition) -> str:
        code = self._sampler_code("simulate", condition)
        return f"{self.design.work}/{condition.name}-{code}"

    def _files_read(self, cell: Cell) -> tuple[list[str], list[str]]:
        """The user's files behind the chains, and those behind the estimates."""
        settings, choice = cell.condition.settings, cell.analysis.method
        sampler = tuple(str(settings.get(name)) for name in _KEYS_OF_FILES)
        method = (choice.form, choice.code, *choice.depends_on)
        if sampler not in self._reads:
            source = sources.source_named(cell.condition.sampler)
            files = [*source.user_files(settings), *source.recorded_files(settings)]
            self._reads[sampler] = list(map(str, files))
        if method not in self._reads:
            self._reads[method] = _user_files_of(choice)
        data = [located(settings["data"])] if "data" in settings else []
        return self._reads[sampler] + data, self._reads[method] + data

    def _truth_files(self, cell: Cell) -> list[str]:
        if not isinstance(cell.analysis.truth, str):
            return []
        job = self.design.truths[cell.analysis.truth]
        return [f"{self.design.work}/truth/{job.name}-{self._sampler_code('truth', job)}.npz"]

    def _sampler_code(self, rule: str, condition: Condition) -> str:
        settings, source = condition.settings, sources.source_named(condition.sampler)
        own = [settings.get(name) for name in _KEYS_OF_FILES]
        optional = source.uses_optional_libraries(settings)
        key = (rule, condition.sampler, str(own), optional)  # A grid's points have the same code.
        if key not in self._digests:
            files = [*sampler_code(rule, condition), *map(str, source.user_files(settings))]
            self._digests[key] = digest([code_digest(files, optional), settings.get("folder")])[:8]
        return self._digests[key]

    @cached_property
    def _stopping_code(self) -> str:
        return code_digest(numerical_code(_JOBS / "stopping.py"))

    def _method_code(self, choice: MethodChoice) -> str:
        key = (choice.form, choice.code, *choice.depends_on)
        if key not in self._digests:
            self._digests[key] = code_digest(method_code(choice), choice.form != "built_in")
        return self._digests[key]

    def _all_batches(self) -> dict[tuple[str, int], list[str]]:
        """Name the batches "first-last". Those on disk or already planned are used as they are."""
        planned: dict[str, set[tuple[int, int]]] = {}
        batches = {}
        for study in sorted(self.design.all_studies, key=lambda study: study.replications):
            for name, condition in {c.condition.name: c.condition for c in study.cells}.items():
                if name not in planned:
                    planned[name] = _on_disk(Path(self._folder(condition), "chains"))
                if (name, study.replications) not in batches:
                    chosen = _cover(study.replications, study.batch, planned[name])
                    planned[name].update(chosen)
                    batches[name, study.replications] = [f"{a}-{b}" for a, b in chosen]
        return batches


def sampler_code(rule: str, condition: Condition) -> list[str]:
    """The package's files behind a condition's chains, or behind its truth."""
    uses_readers = sources.source_named(condition.sampler).uses_readers(condition.settings)
    source = numerical_code(sources.FOLDER / f"{condition.sampler}.py", uses_readers)
    return numerical_code(_JOBS / f"{rule}.py") + source


def method_code(choice: MethodChoice) -> list[str]:
    """The files behind a method's estimates, the user's too. No other method is among them."""
    module = choice.code if choice.form == "built_in" else f"_{choice.form}"
    ours = numerical_code(_JOBS / "analyse.py") + numerical_code(methods.FOLDER / f"{module}.py")
    return ours + _user_files_of(choice)


def _user_files_of(choice: MethodChoice) -> list[str]:
    if choice.form == "built_in":
        return []
    code = scripts_of(choice.code) if choice.form == "command" else local_files(choice.code)
    return [*map(str, code), *map(located, choice.depends_on)]


def _own_method(choice: MethodChoice) -> UserProgram | None:
    if choice.form == "built_in":
        return None
    texts = [*[choice.code] * (choice.form == "command"), *texts_in(choice.settings)]
    return UserProgram(f"the method {choice.name}", digest([choice.name, choice.code]), texts)


def _own_sampler(condition: Condition) -> UserProgram | None:
    function = condition.settings.get("function")
    if function is None:
        return None
    texts = list(texts_in(condition.settings["settings"]))
    return UserProgram(f"the sampler {function}", digest(function), texts)


def _recordings(design: Design) -> dict[str, Recording]:
    recordings = {}
    for cell in (cell for study in design.all_studies for cell in study.cells):
        settings = cell.condition.settings
        if folder := settings.get("folder"):
            reads = list(map(located, settings["depends_on"]))
            recording = Recording(settings["command"], folder, cell.condition.seed, reads)
            recordings[Path(folder).name] = recording
    return recordings


def _seconds_a_replication(condition: Condition) -> float:
    rows = (condition.settings.get("iterations") or 0) * condition.settings.get("chains", 1)
    return sources.source_named(condition.sampler).seconds * (1 + rows / _SHORT_RUN)


def _share_of_a_fit(cell: Cell) -> float:
    """Of `_seconds_a_replication`. Draws cost most, and a stopping rule fits many times."""
    analysis = cell.analysis
    draws = analysis.method.settings.get("markov_draws") or analysis.draws
    share = 0.4 * max(draws / 5000, 0.3) if analysis.draws else 0.05
    return share + bool(analysis.stopping)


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
