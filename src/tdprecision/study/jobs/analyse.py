"""The task that applies one method to one batch of chains, and stores its table of estimates."""

import gc
import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from tdprecision.study.config.conditions import Analysis, Cell, MethodChoice, cell_from, digest
from tdprecision.study.jobs import store
from tdprecision.study.jobs.clock import cpu_seconds
from tdprecision.study.jobs.estimands import estimands_in
from tdprecision.study.methods import built_in
from tdprecision.study.methods._base import Answer, Apply, Estimands, IntervalRequest
from tdprecision.study.user_code import load_function

_ROUNDING = 1e-9  # Relative. The same sums differ by less when they are taken in another order.


def analyse_task(path: Path, cell: dict[str, Any], chain_file: str, truth_files: list[str]) -> bool:
    """Stores the method's `timing`, and three tables of results.

    `runs` has a row a replication. `estimates` has one for each of its quantities and each level.
    `plain` has each quantity's estimate from the frequencies alone, also where the method failed.
    Under a stopping rule, another has those of the `whole` chains. `doubts` has any
    `Answer.doubts`.
    """
    own = cell_from(cell)
    analysis, batch = own.analysis, _batch(own, chain_file, truth_files)
    answers, seconds = _answers(analysis, batch)
    tables = {
        "runs": store.as_columns(list(map(_run_row, batch, answers))),
        "estimates": _estimates(batch, answers, analysis),
        "plain": _plain(batch),
        "timing": {"seconds": [sum(seconds)], "replications": [len(seconds)]},
    }
    if analysis.stopping is not None:
        tables["whole"] = _plain([own.whole for own in batch if own.whole])
    if doubts := dict.fromkeys(doubt for answer in answers for doubt in answer.doubts):
        tables["doubts"] = {"doubt": list(doubts)}
    store.save(path, {"condition": own.condition, "analysis": analysis}, tables)
    return any(answer.bars or not answer.error for answer in answers)


def comes_out_again(
    path: Path, with_failure: bool, cell: dict[str, Any], chain_file: str, truth_files: list[str]
) -> bool:
    """Whether one replication's estimates are the same when made again, and one failure too.

    It is the last of those with the most error bars, as that has asked the most of the method.
    """
    own = cell_from(cell)
    runs, stored = store.load_columns(path, "runs", "estimates")
    if not runs:  # The sampler failed in the whole batch.
        return True
    with_interval = stored["replication"][np.isfinite(stored["lower"])].tolist()
    chosen = [number for number, _ in Counter(reversed(with_interval)).most_common(1)]
    failed = runs["replication"][runs["error"] != ""].tolist()
    chosen = chosen or runs["replication"][-1:].tolist()
    if with_failure:
        chosen += failed[-1:]
    for estimands in estimands_in(own, chain_file, truth_files, only=chosen):
        answers, _ = _answers(own.analysis, [estimands])
        again = _estimates([estimands], answers, own.analysis)
        rows = stored["replication"] == estimands.replication
        has_failed = estimands.replication in failed
        if bool(answers[0].error) != has_failed or len(again["sd"]) != rows.sum():
            return False
        for name in ("estimate", "sd", "lower", "upper"):
            if not np.allclose(again[name], stored[name][rows], _ROUNDING, 0, equal_nan=True):
                return False
    return True


def _answers(analysis: Analysis, batch: Sequence[Estimands]) -> tuple[list[Answer], list[float]]:
    """With the CPU seconds of each replication that shows the method's usual cost."""
    method = analysis.method
    request = IntervalRequest(
        analysis.levels,
        analysis.draws,
        dict(sorted(method.settings.items())),
        sorted(analysis.extras),
        analysis.average_walkers,
    )
    apply, answers, seconds = _applier(method), [], []
    began = cpu_seconds()
    for estimands, answer in zip(batch, apply(batch, request), strict=True):
        seconds.append(cpu_seconds() - began + sum(estimands.reused))
        estimands.reused.clear()
        answers.append(answer)
        gc.collect(0)  # A job seldom collects by itself, and garbage may hold large draws.
        began = cpu_seconds()
    # A function's first call pays for imports and compiling. A command's pays for the whole batch.
    return answers, seconds if method.form == "command" else seconds[1:] or seconds


def _applier(choice: MethodChoice) -> Apply:
    """Each form is loaded by name, so that a method's code does not include the other forms."""
    if choice.form == "built_in":
        return built_in(choice.code).apply
    module = import_module(f"tdprecision.study.methods._{choice.form}")
    code = choice.code if choice.form == "command" else load_function(choice.code)
    apply: Apply = getattr(module, f"from_{choice.form}")(code)
    return apply


def _batch(cell: Cell, chain_file: str, truth_files: list[str]) -> list[Estimands]:
    """The methods of a job follow each other on one batch, which is then prepared only once."""
    analysis = cell.analysis
    prepared = _last_batch(digest([chain_file, Path(chain_file).stat().st_mtime_ns, analysis.view]))
    if not prepared:
        prepared += estimands_in(cell, chain_file, truth_files)
    return prepared


@lru_cache(maxsize=1)
def _last_batch(name: str) -> list[Estimands]:
    return []


def _run_row(estimands: Estimands, answer: Answer) -> dict[str, Any]:
    switches = sum(np.count_nonzero(z[1:] != z[:-1]) for z in estimands.chains.codes)
    return {
        "replication": estimands.replication,
        "error": answer.error,
        "models": np.count_nonzero(estimands.frequencies),
        "switches": switches,
        **answer.run,
        **estimands.stopping,
    }


def _estimates(
    batch: Sequence[Estimands], answers: Sequence[Answer], analysis: Analysis
) -> store.Columns:
    bars = [bar for answer in answers for bar in answer.bars]
    levels = len(analysis.levels)
    no_ends = [math.nan] * 2 * levels
    ends = np.array([bar.ends or no_ends for bar in bars], float).reshape(-1, 2, levels)
    further = dict.fromkeys(name for bar in bars for name in bar.further)
    by_bar: dict[str, Any] = {
        "replication": [r.replication for r, a in zip(batch, answers, strict=True) for _ in a.bars],
        "kind": np.array([bar.target[0] for bar in bars], object),
        "target": np.array([bar.target[1] for bar in bars], object),
        "estimate": [bar.estimate for bar in bars],
        "sd": [bar.sd for bar in bars],
        **{name: [bar.further.get(name, math.nan) for bar in bars] for name in further},
    }
    return {
        **{name: np.repeat(values, levels) for name, values in by_bar.items()},
        "level": np.tile(analysis.levels, len(bars)),
        "lower": ends[:, 0].ravel(),
        "upper": ends[:, 1].ravel(),
    }


def _plain(batch: Sequence[Estimands]) -> store.Columns:
    return {
        "replication": [own.replication for own in batch for _ in own.plain],
        "kind": [kind for own in batch for kind, _ in own.plain],
        "target": [target for own in batch for _, target in own.plain],
        "estimate": [value for own in batch for value in own.plain.values()],
    }
