"""What every method is to estimate in one replication."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.chains import Chains, Members
from tdprecision.common.arrays import BoolArray, FloatArray
from tdprecision.study.config.conditions import Cell
from tdprecision.study.jobs.truth import (
    compared_pairs,
    prior_odds,
    true_probabilities,
    true_sets,
    true_values,
)
from tdprecision.study.sources import SOURCES
from tdprecision.study.truth.sets import SET_KINDS, Target, as_counts, members_in, membership

Columns = dict[str, Any]
_DENSE_CELLS = 10_000_000  # In a table of models and their members.


@dataclass(frozen=True, eq=False)
class Estimands:
    chains: Chains  # As a user would have them: with their members, and counts as numbers.
    labels: np.ndarray  # As text.
    frequencies: FloatArray
    sets: list[Target]
    inside: BoolArray  # (labels, sets)
    set_frequencies: FloatArray
    pairs: dict[tuple[int, int], float]  # Positions of two visited models, and their prior odds.
    with_truth: frozenset[Target] | None  # Costly estimates are made for these alone.


def followed_in_batch(
    cell: Cell,
    truth_files: Sequence[str],
    batch: Mapping[int, Chains],
    stored: Mapping[int, Members],
) -> Iterator[tuple[int, Estimands]]:
    """With a truth, the sets are those that it chooses. Without, they are the members."""
    truth = true_probabilities(cell, truth_files)
    known = None if truth is None else true_values(cell, truth, true_sets(truth_files))
    odds = {(a, b): prior_odds(cell, (a, b)) for a, b in compared_pairs(cell, truth)}
    everywhere = pd.Index(dict.fromkeys(str(x) for own in batch.values() for x in own.labels))
    stated = cell.analysis.truth
    if isinstance(stated, dict) and (unknown := set(everywhere) - set(stated)):
        raise ValueError(f"truth leaves out the sampled models {sorted(unknown)}.")
    included = SOURCES[cell.condition.sampler].included(cell.condition.settings, list(everywhere))
    of_all = None if included is None else members_in(included)

    for replication, chains in batch.items():
        labels = [str(label) for label in chains.labels]
        members = stored.get(replication)
        if of_all:
            members = of_all.of_models(everywhere.get_indexer(labels))
        if "derived" in cell.analysis.without:
            sets = []
        elif known is None:
            sets = [("inclusion", str(name)) for name in members.names] if members else []
        else:
            sets = [target for target in known if target[0] in SET_KINDS]
        visits = np.bincount(np.concatenate(chains.codes), minlength=len(labels))
        inside, seen = (
            membership(sets, labels, members),
            {labels[k]: k for k in visits.nonzero()[0].tolist()},
        )
        quantities = Estimands(
            chains=_as_a_user_has_them(chains, labels, members),
            labels=np.array(labels, object),
            frequencies=visits / chains.iterations,
            sets=sets,
            inside=inside,
            set_frequencies=visits @ inside / chains.iterations,
            pairs={(seen[a], seen[b]): x for (a, b), x in odds.items() if a in seen and b in seen},
            with_truth=None if known is None else frozenset(known),
        )
        yield replication, quantities


def _as_a_user_has_them(chains: Chains, labels: list[str], members: Members | None) -> Chains:
    if members is None:
        return replace(chains, labels=tuple(as_counts(labels) or labels))
    if len(labels) * len(members.names) <= _DENSE_CELLS:
        return replace(chains, members=replace(members, table=members.table.toarray()))
    rows = tuple(members.table[chain] for chain in chains.codes)
    return replace(chains, members=Members(members.names, rows=rows))
