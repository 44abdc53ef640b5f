"""The job that puts error bars on a batch of chains."""

import gc
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

import tdprecision as tp
from tdprecision.chains import Chains
from tdprecision.common.arrays import FloatArray
from tdprecision.results.model_sets import ModelSet
from tdprecision.results.summaries import (
    QUANTILES,
    Limit,
    describe,
    describe_sorted,
    quantile_names,
    rank_stability,
)
from tdprecision.study.config.conditions import Cell
from tdprecision.study.jobs import store
from tdprecision.study.jobs.indicator import by_indicators
from tdprecision.study.jobs.quantities import Columns, Estimands, followed_in_batch
from tdprecision.study.jobs.simulate import read_batch, read_members
from tdprecision.study.jobs.truth import LEADING_MODELS, pair_name
from tdprecision.study.sources import SOURCES

_PUBLISHED_TOLERANCE = 0.1
_DESCRIBED_MODELS = 5 * LEADING_MODELS
_KEY = ("replication", "method")
_LEVELS = quantile_names(QUANTILES)
_SUMMARY = ("mean", "sd", *_LEVELS)
_RANKS = ("rank_sd", "p_same_rank", "p_top")
_BLANK_RUN = {"error": "", "warnings": ""} | dict.fromkeys(
    ("models", "switches", "ess", "ess_early"), math.nan
)


def analyse_batch(
    cell: Cell, chain_file: str, truth_files: Sequence[str], path: str | Path
) -> None:
    """Store one row a replication and method, and one for each of their estimates."""
    batch = {r: _thinned(chains, cell.analysis.thin) for r, chains in read_batch(chain_file)}
    members = read_members(chain_file)
    runs, estimates = [], []
    for replication, quantities in followed_in_batch(cell, truth_files, batch, members):
        for method in cell.analysis.methods:
            key = {"replication": replication, "method": method}
            try:
                if method == "indicator":
                    run, parts = by_indicators(quantities)
                else:
                    run, parts = _by_draws(cell, replication, method, quantities)
            except ValueError as error:
                run, parts = {"error": str(error)}, []
            runs.append(key | _BLANK_RUN | run)
            estimates += [key | part for part in parts]
        gc.collect(0)  # A job seldom collects by itself, and garbage may hold large draws.
    table = pd.DataFrame(runs) if runs else pd.DataFrame(columns=[*_KEY, *_BLANK_RUN])
    tables = {"runs": table.fillna({"inclusion_warnings": ""}), "estimates": _stacked(estimates)}
    store.save(path, {"condition": cell.condition, "analysis": cell.analysis}, tables)


def _thinned(chains: Chains, thin: int) -> Chains:
    """What a log would hold that kept one iteration in `thin`. It may miss some of the labels."""
    kept = tuple(np.ascontiguousarray(chain[::thin]) for chain in chains.codes)
    return replace(chains, codes=kept)


def _stacked(parts: list[Columns]) -> pd.DataFrame:
    lengths = np.array([len(part["target"]) for part in parts], int)
    columns = {name: np.repeat([part[name] for part in parts], lengths) for name in _KEY}
    bounds = ["bound"] if any("bound" in part for part in parts) else []
    for name in ("kind", "target", *_SUMMARY, *_RANKS, *bounds):
        pieces = [p.get(name, [math.nan] * n) for p, n in zip(parts, lengths, strict=True)]
        columns[name] = np.concatenate(pieces) if pieces else np.empty(0)
    return pd.DataFrame(columns)


def fit_replication(cell: Cell, replication: int, method: str, chains: Chains) -> tp.Fit:
    source, labels = SOURCES[cell.condition.sampler], [str(label) for label in chains.labels]
    return tp.precision(
        chains,
        method=method,
        draws=cell.analysis.draws,
        epsilon=cell.analysis.epsilon if method == "markov" else None,
        model_prior=source.model_prior(cell.condition.settings, labels),
        seed=cell.condition.stream(replication),
        threads=1,
        progress=False,
    )


def _by_draws(
    cell: Cell, replication: int, method: str, own: Estimands
) -> tuple[Columns, list[Columns]]:
    fit = fit_replication(cell, replication, method, own.chains)
    visited = own.frequencies > 0
    draws = fit.draws if visited.all() else fit.draws[:, visited]
    models = _rows("probability", own.labels[visited])
    is_calibrated = method == "calibrated" and fit.switches > 0
    limit = fit._unseen("model").limit if is_calibrated else None
    numbers = _describe_leading(draws, models["target"], own, limit)
    models |= _unless_constant(numbers, own.frequencies[visited], fit.switches)
    run = {
        "models": visited.sum(),
        "switches": fit.switches,
        "ess": fit.ess,
    }
    # Where i.i.d. only serves as a foil for other methods, no table has its costly warnings.
    is_foil = method == "iid" and len(cell.analysis.methods) > 1
    if not (is_foil or "warnings" in cell.analysis.without):
        run["warnings"] = " ".join(warning.code for warning in fit.warnings)
    parts = [models]
    if own.sets:
        numbers = describe(fit.draws @ own.inside.astype(float))
        bounds = {}
        if is_calibrated:
            _take_from_fit(numbers, fit, own)
        if method == "calibrated" and any(kind != "at_most" for kind, _ in own.sets):
            run["inclusion_warnings"] = _take_from_inclusion(numbers, own)
        if method == "calibrated":
            bounds = {"bound": _one_sided_bounds(numbers, own)}
        kinds, targets = (np.array(column, object) for column in zip(*own.sets, strict=True))
        numbers = _unless_constant(numbers, own.set_frequencies, fit.switches)
        parts.append({"kind": kinds, "target": targets, **numbers, **bounds})
    if fit.switches and own.pairs:
        parts += _bayes_factors(fit, own)
    if fit.switches and method == "markov":
        if "ranks" not in cell.analysis.without:
            models |= _ranks_of_leaders(draws, models["q50"])
        if "early_ess" not in cell.analysis.without:
            run["ess_early"] = early_ess(draws, cell.analysis.epsilon)
    return run, parts


def _describe_leading(
    draws: FloatArray, labels: np.ndarray, own: Estimands, limit: Limit | None
) -> Columns:
    """With a truth, no table asks for more than the mean of a model that is not near the top."""
    if own.with_truth is None or len(labels) <= _DESCRIBED_MODELS:
        return describe(draws, limit=limit)
    means = draws.mean(axis=0)
    chosen = np.array([("probability", label) in own.with_truth for label in labels])
    chosen[np.argsort(-means)[:_DESCRIBED_MODELS]] = True
    numbers = {name: np.full(len(labels), math.nan) for name in _SUMMARY}
    for name, values in describe(draws[:, chosen], limit=limit).items():
        numbers[name][chosen] = values
    return numbers | {"mean": means}


def _take_from_fit(numbers: Columns, fit: tp.Fit, own: Estimands) -> None:
    """Put in the ends that a user gets for a count's sets, which near 0 and 1 the draws lack."""
    for k in (k for k, (kind, _) in enumerate(own.sets) if kind == "at_most"):
        estimate = fit.probability(ModelSet(tuple(compress(fit.labels, own.inside[:, k]))))
        if estimate.reason is None:
            numbers["q5"][k], numbers["q95"][k] = _interval(estimate)
        else:
            numbers["q5"][k], numbers["q95"][k] = estimate.lower_bound, estimate.upper_bound


def _interval(estimate: tp.Estimate) -> FloatArray:
    return estimate.summary([0.05, 0.95]).to_numpy()[-2:]


def _take_from_inclusion(numbers: Columns, own: Estimands) -> str:
    """Put in the error bars that `tp.inclusion` gives, and return the codes of its warnings."""
    if own.chains.members is not None and not own.chains.names:
        return "no_switches"  # The run never left the empty model.
    found = tp.inclusion(own.chains)
    for kind, summarise in (("inclusion", found.summary), ("size", found.model_size)):
        rows = [k for k, target in enumerate(own.sets) if target[0] == kind]
        if rows:
            table = summarise()
            table = table.set_axis(table.index.astype(str)).reindex([own.sets[k][1] for k in rows])
            for name in _SUMMARY:
                numbers[name][rows] = table[name].to_numpy()
    return " ".join(warning.code for warning in found.warnings)


def _one_sided_bounds(numbers: Columns, own: Estimands) -> FloatArray:
    """For a variable, split or set of counts that never changed: the end that faces ½."""
    is_member = np.array([kind in ("inclusion", "at_most") for kind, _ in own.sets])
    never, always = (is_member & (own.set_frequencies == p) for p in (0, 1))
    return np.select([never, always], [numbers["q95"], numbers["q5"]], math.nan)


def _rows(kind: str, targets: Sequence[str] | np.ndarray) -> Columns:
    return {"kind": np.full(len(targets), kind, object), "target": np.asarray(targets, object)}


def _unless_constant(numbers: Columns, frequencies: FloatArray, switches: int) -> Columns:
    """As in `Fit.summary`: what never changed has its frequency, and no error bar."""
    constant = (frequencies == 0) | (frequencies == 1) | (switches == 0)
    return {
        name: np.where(constant, frequencies if name == "mean" else math.nan, numbers[name])
        for name in _SUMMARY
    }


def _bayes_factors(fit: tp.Fit, own: Estimands) -> list[Columns]:
    names = [pair_name(own.labels[[a, b]].tolist()) for a, b in own.pairs]
    sides = ((fit.labels[a], fit.labels[b]) for a, b in own.pairs)
    estimates = [fit.bayes_factor(*pair, log=True) for pair in sides]
    # The exponential keeps the order, so one sort serves both scales.
    logs = np.sort([estimate.draws for estimate in estimates], axis=1)
    of_logs = describe_sorted(logs, _LEVELS)
    with np.errstate(over="ignore"):
        plain = describe_sorted(np.exp(logs), _LEVELS)
        if fit.method == "calibrated":  # Its ends reach further than its draws.
            ends = np.array([_interval(estimate) for estimate in estimates])
            of_logs["q5"], of_logs["q95"] = ends.T
            plain["q5"], plain["q95"] = np.exp(ends.T)
    return [_rows("bayes_factor", names) | plain, _rows("log_bayes_factor", names) | of_logs]


def _ranks_of_leaders(draws: FloatArray, medians: FloatArray) -> Columns:
    """As in the paper's Table 3: only for this run's ten best, by posterior median."""
    best = np.argsort(-medians, kind="stable")[:LEADING_MODELS]
    stability, columns = rank_stability(draws, best), {}
    for name in _RANKS:
        columns[name] = np.full(len(medians), math.nan)
        columns[name][best] = stability[name]
    return columns


def early_ess(draws: FloatArray, epsilon: float | None) -> float:
    n = draws.shape[1]
    try:
        shapes = tp.fit_dirichlet(draws, tolerance=_PUBLISHED_TOLERANCE)
    except ValueError:  # A draw underflowed. That costs the run this one figure only.
        return math.nan
    return float(shapes.sum()) - (n if epsilon is None else n * n * epsilon)
