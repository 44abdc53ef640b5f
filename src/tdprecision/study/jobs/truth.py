"""The task that finds a costly truth, and the true values that a cell's intervals should cover."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.common.text import listing
from tdprecision.study.config.conditions import Cell, Condition
from tdprecision.study.jobs import store
from tdprecision.study.sources import source_named
from tdprecision.study.truth.sets import Target, named, uncertain

LEADING_MODELS = 10
_RIVALS = 4
_ROUNDING = (
    1e-12  # A truth of 0.95 is no nearer to 1 than 0.05, though in floating point it may be.
)


@dataclass(frozen=True, eq=False)
class TrueValues:
    """What is known of one cell. Without a truth, only `pairs` has entries.

    Attributes:
        probabilities: Of the models, by label.
        followed: The quantities that the study follows. The config and the truth choose them,
            so that no run or method can. By default they are the leading models, the sets that are
            in doubt, and the `pairs`.
        pairs: The config's Bayes factors, and those of the best model against its closest rivals.
    """

    probabilities: Mapping[str, float] = field(default_factory=dict)
    followed: Mapping[Target, float] = field(default_factory=dict)
    pairs: Sequence[Sequence[str]] = ()

    def of(self, target: Target) -> float:
        """NaN if it is unknown."""
        of_a_model = self.probabilities.get(target[1]) if target[0] == "probability" else None
        return self.followed.get(target, math.nan) if of_a_model is None else of_a_model

    @property
    def leading(self) -> list[str]:
        """The models that are followed. By default those are the best, falling."""
        return [target for kind, target in self.followed if kind == "probability"]


def truth_task(path: Path, job: dict[str, Any]) -> bool:
    condition = Condition(**job)
    compute = source_named(condition.sampler).compute_truth
    assert compute is not None
    truth = compute(condition.settings, condition.stream(0))
    known = truth.sets or _inclusion(condition, truth.models["probability"])
    sets = [(*target, p) for target, p in uncertain(known).items()]
    tables = {
        "truth": truth.models.rename_axis("model").reset_index(),
        "sets": pd.DataFrame(sets, columns=["kind", "target", "probability"]),
    }
    store.save(path, job, tables)
    return True


def _inclusion(condition: Condition, probabilities: pd.Series) -> dict[Target, float]:
    source = source_named(condition.sampler)
    included = source.included(condition.settings, probabilities.index.tolist())
    return {} if included is None else named(dict(probabilities @ included.astype(float)), {})


def true_values(cell: Cell, files: Sequence[str]) -> TrueValues:
    """`files` holds the result of `truth_task`, if the cell's truth needs one."""
    analysis, sets = cell.analysis, {}
    if analysis.truth is None:
        return TrueValues(pairs=analysis.bayes_factors)
    if isinstance(analysis.truth, str):
        models, stored = store.load_columns(files[0], "truth", "sets")
        probabilities = dict(zip(models["model"], models["probability"].tolist(), strict=True))
        targets = zip(stored["kind"], stored["target"], strict=True)
        sets = dict(zip(targets, stored["probability"].tolist(), strict=True))
    else:
        probabilities = analysis.truth
    return _followed(cell, probabilities, sets)


def _followed(
    cell: Cell, probabilities: Mapping[str, float], sets: Mapping[Target, float]
) -> TrueValues:
    """`sets` are those that the sampler defines. A config that names models gets none of them."""
    analysis, wanted = cell.analysis, cell.analysis.quantities
    _check_labels(wanted, probabilities)
    least = wanted.get("at_least", 0)

    def is_kept(probability: float) -> bool:
        return not least or min(probability, 1 - probability) >= least - _ROUNDING

    def total(name: str) -> float:
        return math.fsum(probabilities.get(label, 0) for label in models_in(name, wanted))

    possible = (label for label, p in probabilities.items() if p > 0)
    best = sorted(possible, key=lambda label: -probabilities[label])[:LEADING_MODELS]
    models = [label for label in wanted.get("models", best) if is_kept(probabilities[label])]
    followed = {("probability", label): probabilities[label] for label in models}
    pairs = analysis.bayes_factors
    if "derived" in analysis.extras and not wanted.get("models"):
        followed |= {target: p for target, p in sets.items() if is_kept(p)}
        of_the_best = [[models[0], rival] for rival in models[1 : 1 + _RIVALS]]
        pairs = of_the_best + [pair for pair in pairs if pair not in of_the_best]
    if "inclusion" in analysis.extras:
        followed |= {target: p for target, p in sets.items() if target[0] == "inclusion"}
    listed = {name: total(name) for name in wanted.get("sets", ())}
    followed |= {("set", name): p for name, p in listed.items() if is_kept(p)}
    for pair in pairs:
        above, below = map(total, pair)
        if above > 0 and below > 0:
            odds = above / below / prior_odds(cell, pair)
            followed["log_bayes_factor", pair_name(pair)] = math.log(odds)
    if wanted and not followed:
        raise ValueError("quantities: none is left. Name a model or a set, or lower at_least.")
    return TrueValues(probabilities, followed, pairs)


def named_models(quantities: Mapping[str, Any]) -> list[str]:
    """Every model that the config's `quantities` name, alone or in a set."""
    groups = [quantities.get("models", ()), *quantities.get("sets", {}).values()]
    return list(dict.fromkeys(label for group in groups for label in group))


def _check_labels(quantities: Mapping[str, Any], probabilities: Mapping[str, float]) -> None:
    """A misspelt model would pass for one of probability 0."""
    if unknown := [label for label in named_models(quantities) if label not in probabilities]:
        best = sorted(probabilities, key=lambda label: -probabilities[label])
        raise ValueError(
            f"quantities: the truth has no model {listing(unknown)}. It has {listing(best)}. "
            "Put labels such as 0110 in quotes."
        )
    check_set_names(quantities, probabilities)


def check_set_names(quantities: Mapping[str, Any], labels: Container[str]) -> None:
    for name in quantities.get("sets", ()):
        if name in labels:
            raise ValueError(f"quantities.sets: {name} is a model. Give the set another name.")


def models_in(name: str, quantities: Mapping[str, Any]) -> list[str]:
    """The models on one side of a Bayes factor, which names a set or a single model."""
    return list(quantities.get("sets", {}).get(name, [name]))


def pair_name(pair: Sequence[str]) -> str:
    return f"{pair[0]} vs {pair[1]}"


def prior_odds(cell: Cell, pair: Sequence[str]) -> float:
    """A set's prior is the sum over its models, whether or not a run visits them."""
    above, below = (models_in(name, cell.analysis.quantities) for name in pair)
    condition = cell.condition
    prior = source_named(condition.sampler).model_prior(condition.settings, above + below)
    if prior is None:
        return len(above) / len(below)
    return sum(prior[label] for label in above) / sum(prior[label] for label in below)
