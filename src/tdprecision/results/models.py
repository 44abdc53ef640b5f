"""One method's estimates of the model probabilities. Its tables are in `model_tables`."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tdprecision.calibrated import events
from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.draws import CalibratedDraws
from tdprecision.calibrated.mixing import Mixing, measure_mixing
from tdprecision.calibrated.monitored import Kind, monitor_models
from tdprecision.calibrated.slowest_sum import ess_of_slowest_sum
from tdprecision.chains import Chains
from tdprecision.checks.diagnostics import (
    Diagnostic,
    diagnose_models,
    diagnose_posteriors,
    is_stuck,
    note_on_memory,
)
from tdprecision.checks.run_length import UNKNOWN, Slowest, slowest_by_counts, slowest_quantity
from tdprecision.checks.start import note_on_start
from tdprecision.checks.stated_posteriors import PosteriorCheck, check_posteriors
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.messages import Message
from tdprecision.results import sets
from tdprecision.results.draws import Draws, in_pieces, summed
from tdprecision.results.model_list import ModelList
from tdprecision.results.model_sets import ModelSet, set_of
from tdprecision.results.priors import ModelPrior, stated_odds
from tdprecision.results.summaries import ClosedForm, Estimate, undefined
from tdprecision.results.unseen import LEVEL, Unseen
from tdprecision.tally import Tally


@dataclass(frozen=True)
class FitSettings:
    """The arguments of `precision` as they were given, so that None still means "not stated"."""

    method: str | None = None
    ensemble: bool | None = None
    draws: int = 5000
    seed: int = 1
    threads: int | None = None


@dataclass(frozen=True, eq=False)
class ModelEstimates:
    """The numbers behind a `Fit`, which explains them. They know of no verdict and no report.

    Attributes:
        sample: The draws of the visited models, in the tally's order.
        chains: What was analysed. For counts they have no rows.
        known_mixing: What the calibrated method measured. None under the other methods.
        cross_fit: Where the posteriors are known, what the draws were made with.
        is_replacement: Whether it stands in for a rejected fit, so that no user chose its method.
        shared_mixing: What another fit of the same tally has measured already.
    """

    ess: float
    method: str
    sample: Draws
    chains: Chains
    tally: Tally
    prior: ModelPrior
    settings: FitSettings
    has_transition_prior: bool
    known_mixing: Mixing | None
    cross_fit: CrossFit | None = None
    is_replacement: bool = False
    shared_mixing: Mixing | None = None

    @property
    def labels(self) -> tuple[Hashable, ...]:
        return self.prior.labels

    @property
    def ensemble(self) -> bool:
        return self.chains.ensemble

    @property
    def switches(self) -> int:
        return self.tally.switches

    @property
    def iterations(self) -> int:
        """The iterations of all chains together. For counts, the number of transitions."""
        tally = self.tally
        return round(tally.counts.sum() if tally.codes is None else tally.visits.sum())

    @cached_property
    def draws(self) -> FloatArray:
        """The draws of the probabilities, (draws, models), in the order of `labels`."""
        return self.listed.spread(self.sample.of(slice(None)))

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The reasons, if any, for which the error bars may mislead."""
        draws = None if self.method == "calibrated" else self.sample.of(slice(None))
        has_prior = self.has_transition_prior
        found = diagnose_models(self.tally, self.mixing, self.method, draws, has_prior)
        return found + diagnose_posteriors(self._posterior_check)

    @cached_property
    def _posterior_check(self) -> PosteriorCheck | None:
        if self.cross_fit is None or self.mixing is None:
            return None
        return check_posteriors(self.cross_fit, self.mixing, self.chains.member_rows)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the input, and what is worth knowing about the run."""
        memory = self.known_mixing and note_on_memory(self.tally, self.known_mixing)
        start = note_on_start(replace(self.chains, real=None))
        unseen_fault = self._posterior_check and self._posterior_check.note
        found = (*self.chains.notes, start, memory, unseen_fault)
        return tuple(note for note in found if note)

    @property
    def slowest(self) -> Slowest:
        """The `quantity` and the `ess` of the leading model, variable or count that mixes worst."""
        if not self.switches:
            return UNKNOWN
        return slowest_quantity(self.mixing) if self.mixing else slowest_by_counts(self.tally)

    def probability(self, models: Any) -> Estimate:
        chosen = self.set_of(models)
        side = self.side(chosen)
        if not self.switches:
            return undefined(f"P({side.name})", self.sample.count, Message("never_switches"))
        estimate = sets.probability(side)
        if estimate.reason is not None or not isinstance(self.sample, CalibratedDraws):
            return estimate
        assert self.known_mixing is not None
        is_one = len(chosen.among(self.labels)) == 1
        found = events.of_sets(
            self._inside(chosen), self.sample, self.tally, self.known_mixing, self.cross_fit, is_one
        )
        # Only what hardly changed needs the bound of a set, which is costly to find.
        unseen = self.unseen(None if found.hardly_changed.any() else "model")
        return replace(estimate, _closed_form=sets.calibrated_probability(found, unseen))

    def bayes_factor(
        self, numerator: Any, denominator: Any, *, log: bool = False, prior_odds: Any = None
    ) -> Estimate:
        above, below = self.set_of(numerator), self.set_of(denominator)
        odds = self.prior.odds(above, below) if prior_odds is None else stated_odds(prior_odds)
        sides = self.side(above), self.side(below)
        visited = [self.listed.in_tally(own.among(self.labels)) for own in (above, below)]
        if (
            self.cross_fit
            and [len(own) for own in visited] == [1, 1]
            and above.is_one
            and below.is_one
        ):
            sides = sets.known_sides(sides, self.cross_fit, np.concatenate(visited))
            return sets.bayes_factor(*sides, odds, log, self.switches > 0)
        if self.known_mixing is not None and not all(side.frequency for side in sides):
            a, b = (
                self.probability(models).summary([1 - LEVEL]).iloc[-1] for models in (above, below)
            )
            sides = replace(sides[0], known_lower_end=a), replace(sides[1], known_lower_end=b)
        estimate = sets.bayes_factor(*sides, odds, log, self.switches > 0)
        inside = self._inside(above), self._inside(below)
        if estimate.reason is not None or self.known_mixing is None or np.array_equal(*inside):
            return estimate
        return replace(estimate, _closed_form=self.calibrated_odds(*inside, odds.log, log))

    def calibrated_odds(
        self, above: BoolArray, below: BoolArray, log_odds: Any, log: bool
    ) -> ClosedForm:
        """The Bayes factors of sets that are given as (visited models, k)."""
        assert isinstance(self.sample, CalibratedDraws)
        assert self.known_mixing is not None
        found = events.of_odds(
            above, below, self.sample, self.tally, self.known_mixing, self.cross_fit
        )
        return sets.calibrated_bayes_factor(*found, log_odds, log)

    def _inside(self, models: ModelSet) -> BoolArray:
        inside = np.zeros((len(self.tally.labels), 1), bool)
        inside[self.listed.in_tally(models.among(self.labels))] = True
        return inside

    @property
    def own_errors(self) -> dict[str, np.ndarray]:
        """Further columns for a summary, which only the calibrated method has."""
        if not isinstance(self.sample, CalibratedDraws):
            return {}
        errors, spread = self.sample.errors, self.listed.spread
        return {
            "ess": spread(errors.ess, math.nan),
            "few_switches": spread(errors.has_few_switches),
        }

    def best(self, k: int) -> IntArray:
        """The positions of the `k` most probable models among the visited ones."""
        is_by_draws = self.switches and self.method != "calibrated"
        score = self.sample.of(slice(None)).mean(axis=0) if is_by_draws else self.tally.visits
        if self.cross_fit and isinstance(self.sample, CalibratedDraws):
            score = self.sample.centre
        return np.lexsort((self.listed.visited, -score))[:k]

    @property
    def least_precise(self) -> Hashable:
        if isinstance(self.sample, CalibratedDraws):
            return self.tally.labels[self.sample.errors.variance.argmax()]
        pieces = in_pieces(self.sample, np.arange(len(self.listed.visited)))
        variances = np.concatenate([draws.var(axis=0) for _, draws in pieces])
        return self.tally.labels[variances.argmax()]

    def set_of(self, models: Any) -> ModelSet:
        has_variables = self.tally.member_table is not None
        return set_of(models, self.listed.position, self.chains.names if has_variables else ())

    def side(self, models: ModelSet) -> sets.SetDraws:
        members = models.among(self.labels)
        visited, visits = self.listed.in_tally(members), self.tally.visits
        share = visits[visited].sum() / visits.sum()
        draws = summed(self.sample, visited)
        unseen = None
        if not 0 < share < 1:
            unseen = self.unseen("model" if len(members) == 1 else None)
        return sets.SetDraws(models.name, share, draws, unseen)

    def unseen(self, kind: Kind | None) -> Unseen:
        draws = self.mixing.least_ess(kind) if self.mixing else self.slowest.ess
        if kind is None:
            draws = min(draws, self._ess_of_sets)
        return Unseen(draws, is_stuck(self.warnings))

    @cached_property
    def _ess_of_sets(self) -> float:
        return ess_of_slowest_sum(self.tally, self.mixing) if self.mixing else math.inf

    @cached_property
    def mixing(self) -> Mixing | None:
        if self.known_mixing or self.tally.codes is None or not self.switches:
            return self.known_mixing
        return self.shared_mixing or measure_mixing(monitor_models(self.tally), self.ensemble)

    @cached_property
    def listed(self) -> ModelList:
        return ModelList(self.labels, self.tally)
