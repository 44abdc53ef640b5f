"""The prior that the sampler used, which Bayes factors divide out. Every form of it lives here.

Weights are kept as logs, since samplers are run with prior odds that no float holds.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.common.arrays import BoolArray, FloatArray
from tdprecision.common.text import listing
from tdprecision.messages import Message
from tdprecision.results.beta_binomial import (
    BetaBinomial,
    beta_binomial_of,
    check_labels,
    remark_on_forced_variables,
)
from tdprecision.results.model_sets import ModelSet, Range, find_model

ALL_OTHERS = "*"
LARGEST_LOG = 300  # Beyond it, the square of a Bayes factor is no float.


@dataclass(frozen=True)
class PriorOdds:
    """The `log` of the odds with a `remark` on what it assumes, or NaN with one on why not."""

    log: float
    remark: str | None = None


@dataclass(frozen=True, eq=False)
class ModelPrior:
    """The prior weights of the models.

    Attributes:
        labels: All models that are known to exist.
        named: The log weight of each model or `Range` that was given one.
        others: The log weight of any other model. None if they have no known weight.
        inclusion: In place of `others`, the prior probabilities of independent variables, for
            labels that are strings of bits.
        beta_binomial: In place of both, for such labels, a prior on the model size.
        is_listed: Whether the user has said that there are no models but `labels`.
        of_trees: Whether the models are topologies.
    """

    labels: tuple[Hashable, ...] = ()
    named: Mapping[Hashable, float] = field(default_factory=dict)
    others: float | None = 0.0
    inclusion: FloatArray | None = None
    is_listed: bool = False
    of_trees: bool = False
    beta_binomial: BetaBinomial | None = None

    @property
    def is_complete(self) -> bool:
        """Whether no other model exists: the user says so, or the weights add up to 1."""
        if self.is_listed or not self.named or self._without_weight(self.labels):
            return self.is_listed
        return abs(np.logaddexp.reduce(self.log_weights(self.labels))) < 1e-6

    def log_weights(self, labels: Sequence[Hashable]) -> FloatArray:
        missing = self._without_weight(labels)
        if missing:
            advice = "Give each a weight of its own: that of a range is the sum of its members'."
            if self.others is None:
                advice = f"Give each a weight, or all of them one as '{ALL_OTHERS}=WEIGHT'."
            names = listing(map(str, missing))
            raise ValueError(Message("prior_leaves_out", names=names, advice=advice))
        return np.array([self._log_weight(label) for label in labels])

    def odds(self, above: ModelSet, below: ModelSet) -> PriorOdds:
        """A set's prior is the sum of its members' weights, if all its members are known."""
        is_complete = self.is_complete
        listed = [] if is_complete else [side for side in (above, below) if len(side.named) > 1]
        for side in listed:
            remark = self._why_unknown(side)
            if remark is not None:
                return PriorOdds(math.nan, remark)
        log = 0.0
        for sign, side in ((1, above), (-1, below)):
            terms = self._terms_of(side, is_complete)
            if terms is None:
                reason = Message("prior_of_range_unknown", name=side.name, range=side.ranges[0])
                return PriorOdds(math.nan, reason)
            log += sign * float(np.logaddexp.reduce(self.log_weights(terms)))
        if not listed:
            remark = remark_on_forced_variables(self.labels) if self.beta_binomial else None
            return PriorOdds(log, remark)
        is_stated = self.named or self.beta_binomial or self.inclusion is not None
        uniform = "" if is_stated else "all models as equally likely, and "
        return PriorOdds(log, Message("prior_odds_assumed", odds=odds_text(log), uniform=uniform))

    def _log_weight(self, label: Hashable) -> float:
        if label in self.named:
            return self.named[label]
        if self.beta_binomial is not None:
            return self.beta_binomial.log_weight(str(label))
        if self.inclusion is None:
            return self.others or 0.0
        is_included = np.array([bit == "1" for bit in str(label)])
        with np.errstate(divide="ignore"):
            return float(np.log(np.where(is_included, self.inclusion, 1 - self.inclusion)).sum())

    def _without_weight(self, labels: Sequence[Hashable]) -> list[Hashable]:
        """The rule for the others does not reach into a range that has a weight as a whole."""
        unnamed = [label for label in labels if label not in self.named]
        if self.others is None:
            return unnamed
        ranges = [part for part in self.named if isinstance(part, Range)]
        return [label for label in unnamed if any(label in part for part in ranges)]

    def _terms_of(self, side: ModelSet, is_complete: bool) -> list[Hashable] | None:
        """The models and ranges whose weights add up to a set's. None if some are unknown."""
        weighted = [part for part in side.ranges if part in self.named]
        if any(a.low <= b.low <= a.high for a in weighted for b in weighted if a != b):
            return None
        members = list(side.named)
        for part in side.ranges:
            if part not in weighted:
                known = [label for label in self.labels if label in part]
                inside = known if is_complete else part.members(self.labels)
                if not inside:
                    return None
                members += inside
        alone = [label for label in members if not any(label in part for part in weighted)]
        return [*weighted, *dict.fromkeys(alone)]

    def _why_unknown(self, side: ModelSet) -> str | None:
        """The visited models with some variable are a small and select part of all that have it.

        Their number says how probable the set is after the data, and not before.
        """
        if self.of_trees:
            return Message("prior_of_kind_unknown", name=side.name, kind="trees", member="a clade")
        bits, named = _as_bits(self.labels), set(side.named)
        inside = np.array([label in named for label in self.labels])
        if bits is None or not (_is_a_rule(bits, inside) or _is_a_rule(bits, ~inside)):
            return None
        return Message("prior_of_kind_unknown", name=side.name, kind="models", member="a variable")


def model_prior_of(
    given: Any, labels: tuple[Hashable, ...], is_listed: bool, of_trees: bool
) -> ModelPrior:
    """From the argument `model_prior`. The labels gain those that only the prior names."""
    prior = ModelPrior(labels, is_listed=is_listed, of_trees=of_trees)
    if given is None:
        return prior
    if beta_binomial := beta_binomial_of(given):
        check_labels(labels, of_trees)
        return replace(prior, beta_binomial=beta_binomial)
    if isinstance(given, ModelPrior):
        return replace(given, labels=tuple(dict.fromkeys(labels + given.labels)), of_trees=of_trees)
    if isinstance(given, Mapping | pd.Series):
        by_label = dict(given.items())
        missing = [label for label in labels if label not in by_label]
        if missing:
            raise ValueError(f"model_prior leaves out {listing(missing)}.")
        if not is_listed:
            labels = tuple(dict.fromkeys([*labels, *by_label]))
        given = [by_label[label] for label in labels]
    try:
        weights = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise TypeError("model_prior must hold numbers.") from None
    if weights.shape != (len(labels),):
        raise ValueError(f"model_prior needs one weight for each of the {len(labels)} models.")
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise ValueError("Every weight in model_prior must be positive and finite.")
    named = dict(zip(labels, np.log(weights).tolist(), strict=True))
    return replace(prior, labels=labels, named=named, others=None)


def typed_model_prior(
    given: Sequence[tuple[str, float]],
    labels: Sequence[Hashable],
    inclusion: FloatArray | None,
    beta_binomial: BetaBinomial | None = None,
) -> ModelPrior:
    """From labels and ranges as a user typed them, each with a log weight.

    With none, the weights follow from `beta_binomial` or from the prior `inclusion` probabilities,
    or are equal.
    """
    if not given:
        return ModelPrior(inclusion=inclusion, beta_binomial=beta_binomial)
    named: dict[Hashable, float] = {}
    for text, weight in given:
        label = text if text == ALL_OTHERS else find_model(text, labels)
        if label in named:
            raise ValueError(f"--prior gives {text!r} twice")
        named[label] = weight
    others = None if ALL_OTHERS in labels else named.pop(ALL_OTHERS, None)
    models = tuple(label for label in named if not isinstance(label, Range))
    return ModelPrior(models, named, others)


def stated_odds(odds: Any) -> PriorOdds:
    """From the argument `prior_odds`."""
    if isinstance(odds, PriorOdds):
        return odds
    if isinstance(odds, bool) or not isinstance(odds, Real) or not 0 < float(odds) < math.inf:
        raise ValueError(f"prior_odds must be a positive number, not {odds!r}.")
    return PriorOdds(math.log(odds))


def odds_text(log: float) -> str:
    return f"{math.exp(log):.4g}" if abs(log) < LARGEST_LOG else f"exp({log:.6g})"


def inclusion_prior_of(given: Any, names: Sequence[Hashable]) -> FloatArray:
    """From the argument `prior`: one probability for each variable.

    A variable that the prior forces in or out may have 1 or 0, and then gets no Bayes factor.
    """
    if beta_binomial := beta_binomial_of(given):
        given = beta_binomial.inclusion
    if isinstance(given, Mapping | pd.Series):
        by_name = dict(given.items())
        missing = [name for name in names if name not in by_name]
        if missing:
            raise ValueError(f"prior leaves out {listing(missing)}.")
        given = [by_name[name] for name in names]
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise TypeError("prior must be a number, or one number for each variable.") from None
    if values.shape not in ((), (len(names),)):
        raise ValueError(f"prior must be one number, or one for each of {len(names):,} variables.")
    _check_probabilities(values)
    return np.broadcast_to(values, len(names))


def typed_inclusion_prior(
    given: Sequence[tuple[str | None, float]], names: Sequence[str]
) -> FloatArray | None:
    """From numbers as a user typed them, each with or without a name. NaN where none was given."""
    if not given:
        return None
    by_name = {name: value for name, value in given if name is not None}
    if not by_name:
        if len(given) not in (1, len(names)):
            raise ValueError(
                f"--prior-inclusion has {len(given):,} numbers for {len(names):,} variables. Give "
                f"one for all, one for each, or NAME=P for some of {listing(names, 4)}."
            )
        values = [value for _, value in given]
        return inclusion_prior_of(values if len(values) > 1 else values[0], names)
    if len(by_name) < len(given):
        raise ValueError(
            "--prior-inclusion takes each name once, and no bare number beside names. "
            f"'{ALL_OTHERS}=P' covers all the others."
        )
    default = by_name.pop(ALL_OTHERS, math.nan)
    unknown = sorted(set(by_name) - set(names))
    if unknown:
        raise ValueError(
            f"--prior-inclusion names {listing(unknown)}, but the variables are {listing(names)}."
        )
    return np.array([by_name.get(name, default) for name in names])


def _check_probabilities(values: FloatArray) -> None:
    is_open = (values > 0) & (values < 1)
    if not ((values >= 0) & (values <= 1)).all() or not is_open.any():
        raise ValueError("A prior inclusion probability must lie between 0 and 1.")


def _as_bits(labels: Sequence[Hashable]) -> BoolArray | None:
    """The labels as (models, variables), if they are strings of bits and do not exhaust them."""
    if not all(isinstance(label, str) and not label.strip("01") for label in labels):
        return None
    texts = list(map(str, labels))
    if len(set(map(len, texts))) > 1 or len(texts) >= 2 ** len(texts[0]):
        return None
    return np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1) == ord("1")


def _is_a_rule(bits: BoolArray, inside: BoolArray) -> bool:
    """Whether a set is all listed models that agree with it in some variables, or in their size."""
    own, sizes = bits[inside], bits.sum(axis=1)
    if not len(own):
        return False
    fixed = (own == own[0]).all(axis=0)
    if (bits[:, fixed] == own[0, fixed]).all(axis=1).sum() == len(own):
        return len(own) < 2 ** int((~fixed).sum())
    return bool(np.isin(sizes, sizes[inside]).sum() == len(own))
