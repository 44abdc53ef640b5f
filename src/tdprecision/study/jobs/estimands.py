"""From a stored batch of chains to what every method is to estimate in each replication."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from tdprecision.chains import Chains, Members
from tdprecision.study.config.conditions import Cell
from tdprecision.study.jobs.simulate import read_batch, read_members
from tdprecision.study.jobs.truth import (
    TrueValues,
    check_set_names,
    models_in,
    pair_name,
    prior_odds,
    true_values,
)
from tdprecision.study.methods._base import Estimands, ModelPair
from tdprecision.study.sources import source_named
from tdprecision.study.truth.sets import SET_KINDS, as_counts, members_in, membership

_DENSE_CELLS = 10_000_000  # In a table of models and their members.


def estimands_in(
    cell: Cell, chain_file: str, truth_files: Sequence[str], only: Container[int] | None = None
) -> Iterator[Estimands]:
    """With a truth, the quantities are those that it chooses. Without, all that a run visits.

    `only` has the numbers of the replications that are wanted, if not all are.
    """
    truth = true_values(cell, truth_files)
    batch = {r: thinned(chains, cell.analysis.thin) for r, chains in read_batch(chain_file)}
    members_by_run = _members(cell, batch, chain_file)
    for replication, chains in batch.items():
        if only is not None and replication not in only:
            continue
        members = members_by_run.get(replication)
        whole = _estimands(cell, truth, replication, chains, members)
        if cell.analysis.stopping is None:
            yield whole
            continue
        # It is loaded by name, so that the code of other studies' estimates does not include it.
        stop = import_module("tdprecision.study.jobs.stopping").stop
        stopped = stop(whole.chains, cell.analysis.stopping, int(whole.stream.generate_state(1)[0]))
        so_far = chains.with_rows([slice(stopped.pop("rows"))] * len(chains.codes))
        stopped["stopped_at"] = so_far.iterations * cell.analysis.thin
        stopped["budget"] = chains.iterations * cell.analysis.thin
        found = _estimands(cell, truth, replication, so_far, members)
        yield replace(found, stopping=stopped, whole=whole)


def _estimands(
    cell: Cell, truth: TrueValues, replication: int, chains: Chains, members: Members | None
) -> Estimands:
    condition, labels = cell.condition, [str(label) for label in chains.labels]
    visits = np.bincount(np.concatenate(chains.codes), minlength=len(labels))
    position = {label: k for k, label in enumerate(labels)}
    wanted = cell.analysis.quantities
    check_set_names(wanted, position)
    if truth.probabilities:
        models = truth.leading
        sets = [target for target in truth.followed if target[0] in SET_KINDS]
    else:
        models = [labels[k] for k in np.flatnonzero(visits).tolist()]
        names = members.names if members and "derived" in cell.analysis.extras else ()
        sets = [("inclusion", str(name)) for name in names]
        sets += [("set", name) for name in wanted.get("sets", ())]
    pairs = []
    for pair in truth.pairs:
        above, below = (
            np.array(
                [position[label] for label in models_in(name, wanted) if label in position], int
            )
            for name in pair
        )
        if visits[above].any() and visits[below].any():
            pairs.append(ModelPair(pair_name(pair), above, below, prior_odds(cell, pair)))
    inside = membership(sets, labels, members, wanted.get("sets", {}))
    return Estimands(
        replication=replication,
        stream=condition.stream(replication),
        chains=_for_the_library(chains, labels, members),
        labels=labels,
        frequencies=visits / chains.iterations,
        model_prior=source_named(condition.sampler).model_prior(condition.settings, labels),
        models=np.array([position[label] for label in models if label in position], int),
        absent=[label for label in models if label not in position],
        sets=sets,
        inside=inside,
        set_frequencies=visits @ inside / chains.iterations,
        pairs=pairs,
        posteriors=truth.probabilities,
    )


def thinned(chains: Chains, thin: int) -> Chains:
    """What a log would hold that kept one iteration in `thin`. It may miss some of the labels."""
    kept = tuple(np.ascontiguousarray(chain[::thin]) for chain in chains.codes)
    return replace(chains, codes=kept)


def _members(cell: Cell, batch: dict[int, Chains], chain_file: str) -> dict[int, Members]:
    """By replication: the variables or splits of each model, where models have any."""
    everywhere = list(dict.fromkeys(str(x) for chains in batch.values() for x in chains.labels))
    stated = cell.analysis.truth
    if isinstance(stated, dict) and (unknown := set(everywhere) - set(stated)):
        raise ValueError(f"truth leaves out the sampled models {sorted(unknown)}.")
    included = source_named(cell.condition.sampler).included(cell.condition.settings, everywhere)
    if included is None:
        return read_members(chain_file)
    of_all, row = members_in(included), {label: k for k, label in enumerate(everywhere)}
    return {
        replication: of_all.of_models(np.array([row[str(label)] for label in chains.labels]))
        for replication, chains in batch.items()
    }


def _for_the_library(chains: Chains, labels: list[str], members: Members | None) -> Chains:
    """The chains as a reader would give them, since the checks watch variables and counts too."""
    if members is None:
        return replace(chains, labels=tuple(as_counts(labels) or labels))
    if len(labels) * len(members.names) <= _DENSE_CELLS:
        return replace(chains, members=replace(members, table=members.table.toarray()))
    rows = tuple(members.table[chain] for chain in chains.codes)
    return replace(chains, members=Members(members.names, rows=rows))
