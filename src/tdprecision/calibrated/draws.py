"""Joint draws of the model probabilities: a multivariate t, bent into the simplex.

Each model's own cosine coefficients turn the same ν normals into its error. So any sum over models
gets the error of its own series. Ranks and pictures use these draws. Estimates and intervals come
from `intervals` and `events`, in closed form.

Draw ν standard normals u, and let g be ν over a χ² with ν degrees of freedom. A model with the
frequency f, the coefficients c and the relative variance v gets the relative error
x = √(g v) (c · u) / |c|, and about the weight f (1 + x / 3)³. The weights are divided by their sum.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tdprecision.calibrated.blocks import visits_by_block, weights_by_block
from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.intervals import Proportions, proportions
from tdprecision.calibrated.long_run import cosines
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import leading
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.kernels.execution import Execution, run_in_chunks
from tdprecision.tally import Tally

_FEW_MODELS = 10  # Their half visits add up to five, which no run of a useful length notices.
_FLOOR_DIRECTIONS = 16  # Enough for two models' floors to be nearly independent.
_LEAST_PROBABILITY = 1e-60  # It can still be squared twice.
_FLAT = 1e-6  # In visits. Coefficients below this are rounding error.


@dataclass(frozen=True, eq=False)
class CalibratedDraws:
    """All that is needed to give any model's draws, without holding those of every model.

    Attributes:
        errors: Each model's own error, with its ESS.
        centre: (models,). The frequencies, less any bias from the chains' starts.
        slow: (ν, models). The slowest cosine coefficients, in the scale of the probabilities.
        directions: (models, ν). The coefficients, scaled to length 1.
        variance: (models,). The squared scale of the t distribution, relative to the centre.
        inflation: (draws,). ν over a χ², which turns the normal distribution into a t.
        t_variates: (ν, draws). Standard normals, times the root of the inflation.
        mean_square: (draws,). That of each draw's ν variates.
        totals: (draws,). The sums of all models' weights, which divide them.
    """

    errors: Proportions
    centre: FloatArray
    slow: FloatArray
    directions: FloatArray
    variance: FloatArray
    inflation: FloatArray
    t_variates: FloatArray
    mean_square: FloatArray
    totals: FloatArray

    @property
    def count(self) -> int:
        return len(self.totals)

    def of(self, models: IntArray | slice) -> FloatArray:
        """The draws (draws, models)."""
        weights = self.weights(models, slice(None))
        weights /= self.totals
        return weights.T

    def weights(self, models: IntArray | slice, draws: slice) -> FloatArray:
        """(models, draws). A cubed normal is nearly a gamma variate (Wilson & Hilferty 1931)."""
        sd = np.sqrt(self.variance[models])[:, None] / 3
        roots = (sd * self.directions[models]) @ self.t_variates[:, draws]
        # Few models each get Jeffreys' half visit. Hundreds of such halves would drain the best
        # models, so the more models there are, the nearer each is to keeping its mean.
        keeps_mean = max(0, 1 - _FEW_MODELS / len(self.centre))
        roots += 1 + sd**2 * ((1 - keeps_mean) / 2 * self.inflation[draws])
        if keeps_mean:
            roots -= keeps_mean * np.minimum(sd**2 * self.mean_square[draws], 0.3)
        np.maximum(roots, 0.05, out=roots)  # A weight must stay positive, for its log.
        roots *= np.square(roots)
        roots *= self.centre[models, None]
        return roots


def calibrated_draws(
    tally: Tally, mixing: Mixing, draws: int, rng: np.random.Generator, execution: Execution
) -> CalibratedDraws:
    """For chains that have a switch."""
    iterations = tally.lengths.sum()
    frequencies = tally.visits / iterations
    slow = _slow_coefficients(tally, mixing) / iterations
    errors_at = partial(
        proportions,
        slow=slow,
        switches=tally.switches_by_model,
        mixing=mixing,
        kind="model",
        cross_fit=None,
        is_one_model=True,
    )
    errors, centre = errors_at(frequencies), frequencies
    # A variable's estimate is its frequency, and the models that it is made of must add up to that.
    if not mixing.ensemble and tally.members is None and len(tally.lengths) > 1:
        centre = _without_start_bias(tally, errors.variance)
        errors = errors_at(centre)
    lengths = np.linalg.norm(slow, axis=0)

    # Only the monitored models get the floor and their own degrees of freedom. Widening each of
    # thousands of rare models would make their sums too wide.
    variance = lengths**2 / mixing.dof
    monitored = mixing.monitored.positions[mixing.monitored.kinds == "model"]
    variance[monitored] = errors.scale[monitored] ** 2
    relative = variance / (frequencies * centre)
    # In a very short run the best models' weights swing so far that dividing by their total would
    # take back much of the spread. This restores it, and is 1 in a run of any useful length.
    best = leading(tally.visits)
    swing = 2 * frequencies[best] @ np.minimum(relative[best], 1)
    relative *= 1 + swing**2

    return _drawn(errors, slow, (slow / lengths).T, relative, draws, rng, execution)


def cross_fitted_draws(
    tally: Tally,
    mixing: Mixing,
    cross_fit: CrossFit,
    draws: int,
    rng: np.random.Generator,
    execution: Execution,
) -> CalibratedDraws:
    """The same from known posteriors. Models that are always replaced rise and fall together."""
    blocks, iterations = mixing.blocks, tally.lengths.sum()
    basis = np.vstack([np.ones(blocks.count), cosines(blocks.count)[: mixing.dof]])
    sums = cross_fit.sums_of_models(basis, blocks) / iterations
    centre = sums[0].clip(_LEAST_PROBABILITY, 1 - 1e-15)
    slow = sums[1:] - np.outer(basis[1:] @ blocks.sizes / iterations, centre)
    errors = proportions(centre, slow, tally.switches_by_model, mixing, "model", cross_fit, True)

    # As above, only the monitored models get a floor. It has directions of its own, since an error
    # that all models shared would vanish when the draws are made to sum to 1.
    seen = cross_fit.inflation * np.einsum("ij,ij->j", slow, slow) / mixing.dof
    monitored = mixing.monitored.positions[mixing.monitored.kinds == "model"]
    unseen = (1e-9 * centre) ** 2
    lacking = (errors.scale[monitored] ** 2 - seen[monitored]).clip(0)
    unseen[monitored] += lacking / (1 - centre[monitored]).clip(0.1)
    at_random = rng.standard_normal((_FLOOR_DIRECTIONS, len(centre)))
    at_random *= np.sqrt(unseen) / np.linalg.norm(at_random, axis=0)
    both = np.vstack([slow * np.sqrt(cross_fit.inflation / mixing.dof), at_random]) / centre
    lengths = np.linalg.norm(both, axis=0)
    return _drawn(errors, slow, (both / lengths).T, lengths.clip(max=2) ** 2, draws, rng, execution)


def _drawn(
    errors: Proportions,
    slow: FloatArray,
    directions: FloatArray,
    relative: FloatArray,
    draws: int,
    rng: np.random.Generator,
    execution: Execution,
) -> CalibratedDraws:
    variates = rng.standard_normal((directions.shape[1], draws))
    inflation = errors.dof / rng.chisquare(errors.dof, draws)
    variates *= np.sqrt(inflation)
    found = CalibratedDraws(
        errors=errors,
        centre=errors.frequency,
        slow=slow,
        directions=directions,
        variance=relative,
        inflation=inflation,
        t_variates=variates,
        mean_square=np.einsum("ij,ij->j", variates, variates) / len(variates),
        totals=np.empty(0),
    )
    totals = np.empty(draws)

    def add_up(part: slice, stop: BoolArray) -> None:
        totals[part] = found.weights(slice(None), part).sum(axis=0)

    run_in_chunks(add_up, draws, 1e-8 * len(directions), execution)
    return replace(found, totals=totals)


def _slow_coefficients(tally: Tally, mixing: Mixing) -> FloatArray:
    """Of every model's visits, (ν, models)."""
    blocks, frequencies = mixing.blocks, tally.visits / tally.lengths.sum()
    basis = cosines(blocks.count)[: mixing.dof]
    rows = tally.weighted
    if rows is not None and rows.weights is not None:
        slow = basis @ weights_by_block(rows.codes, rows.weights, len(frequencies), blocks)
    else:
        slow = basis @ visits_by_block(tally.chains, len(frequencies), blocks)
    slow -= np.outer(basis @ blocks.sizes, frequencies)
    # In a periodic chain they are all zero, but each model's draws still need a direction. The
    # order in which the models first occur gives each its own, whatever their labels.
    least = _FLAT * np.minimum(tally.visits, 1)
    flat = np.flatnonzero(np.linalg.norm(slow, axis=0) < least)
    if len(flat):
        codes = tally.chains if rows is None else rows.codes
        first_visit = np.unique(np.concatenate(codes), return_index=True)[1]
        flat = flat[np.argsort(first_visit[flat])]
        slow[np.arange(len(flat)) % len(slow), flat] += least[flat]
    return slow


def _without_start_bias(tally: Tally, variances: FloatArray) -> FloatArray:
    """The frequencies, less what many short chains owe to starting alike."""
    n, iterations = len(tally.visits), tally.lengths.sum()
    frequencies = tally.visits / iterations
    first, last = tally.ends
    starts, ends = (np.bincount(end[first != last], minlength=n) for end in (first, last))
    # A start is remembered for half an autocorrelation time, but no longer than the chain lasts.
    times = variances * iterations / (frequencies * (1 - frequencies)).clip(1e-100)
    share = np.minimum((times + 1) / 2, tally.lengths.mean() / 2) / iterations
    # Starts and ends also differ by chance. Only the part beyond that is believed.
    signal = (share**2 / variances) @ (starts - ends) ** 2
    noise = (share**2 / variances) @ (starts + ends)
    believed = 1 - noise / signal if signal > noise else 0.0
    if not believed:
        return frequencies
    corrected = np.maximum(frequencies - believed * share * (starts - ends), frequencies / 10)
    return corrected / corrected.sum()
