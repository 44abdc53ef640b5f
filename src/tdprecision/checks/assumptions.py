"""Whether the chosen method suits the chain: its draws may be off centre, or too narrow."""

import numpy as np
from scipy.special import fdtrc

from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import are_reported, leading
from tdprecision.checks.first_order import events
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.messages import Message
from tdprecision.tally import Tally

_PRIOR_SHIFT = 0.5  # In SDs. A 90% interval that is off by this much covers 86%.
_MEMORY_RATIO = 1.3  # A 90% interval whose variance is too small by this much covers 85%.
_OCTAVES = 2 ** np.arange(2, 8)  # The numbers of slowest cosines that are looked at.
_MEMORY_LEVEL = 0.005  # For all quantities together, in each octave.


def prior_dominates(
    tally: Tally, draws: FloatArray, method: str, has_prior: bool, mixing: Mixing | None
) -> str | None:
    """Whether the draws are off the frequencies, for the leading models and the variables.

    The code is older than the diagnosis, and programs rely on it. The prior is the cause only where
    it is heavy or the chain is thinned. Mostly the cause is the many models that were left only
    a few times: their chance of leaving is often drawn near 0, which inflates their share. The
    prior damps that (docs/method.md).
    """
    is_centred = tally.weighted is not None  # Such draws have the frequencies as their means.
    if is_centred or (method == "iid" and not has_prior):
        return None
    models = np.flatnonzero(are_reported(tally.visits))
    variables = np.empty(0, int) if mixing is None else _summed_variables(tally, mixing)
    shares = tally.visits / tally.visits.sum()
    ends = np.array([shares, _balanced(tally) if method == "markov" else shares])
    members = _members(tally, mixing, variables)
    chosen, ends = (_quantities(rows, models, members) for rows in (draws, ends))
    means, sds = chosen.mean(axis=0), chosen.std(axis=0).clip(1e-300)
    nearest_fair_value = means.clip(ends.min(axis=0), ends.max(axis=0))
    shifts = np.abs(means - nearest_fair_value) / sds
    k = shifts.argmax()
    # The mean of R draws itself errs by 1/√R of an SD, and twice that is allowed.
    if not shifts[k] > _PRIOR_SHIFT + 2 / np.sqrt(len(draws)):
        return None
    if mixing is None or k < len(models):
        name: str = Message("model", label=tally.name_of(models[k]))
    else:
        name = mixing.monitored.name(variables[k - len(models)])
    return Message(
        "prior_dominates",
        cause=Message("seldom_left") if method == "markov" and _has_rare_models(tally) else "",
        quantity=name,
        frequency=ends[0, k],
        mean=means[k],
        shift=abs(means[k] - ends[0, k]) / sds[k],
        use="Pass the chains and use" if tally.codes is None else "Use",
    )


def _has_rare_models(tally: Tally) -> bool:
    """Whether some model was left at most twice."""
    origins, targets, times = tally.cells
    left = np.bincount(origins, times * (origins != targets), len(tally.visits))
    return bool((left[tally.visits > 0] <= 2).any())


def _balanced(tally: Tally) -> FloatArray:
    """Frequencies corrected for where the chains start and end, a shift that is not the prior's."""
    origins, targets, times = tally.cells
    moves, n = times * (origins != targets), len(tally.visits)
    entered, left = np.bincount(targets, moves, n), np.bincount(origins, moves, n)
    # One balancing step falls short of the stationary distribution, so this takes it twice over.
    weights = np.bincount(origins, times, n) * ((entered + 1) / (left + 1)) ** 2
    return weights / weights.sum()


def _quantities(draws: FloatArray, models: IntArray, members: FloatArray) -> FloatArray:
    """These models, then the sums. NumPy reduces a few columns faster if each is contiguous."""
    return np.asfortranarray(np.hstack([draws[:, models], draws @ members]))


def longer_memory(
    tally: Tally, draws: FloatArray, method: str, mixing: Mixing, first_order: FloatArray
) -> str | None:
    """Compare the variance that the run shows with the one that the method assumes.

    The calibrated method needs no `draws`. It is compared with a first-order chain, for a note.
    """
    monitored = mixing.monitored
    # A rare model can be the only one to show the memory, so it counts too.
    best = np.isin(monitored.positions, leading(tally.visits)) | monitored.is_major
    models = np.flatnonzero((monitored.kinds == "model") & best)
    variables = _summed_variables(tally, mixing)[: 0 if method == "calibrated" else None]
    chosen = np.append(models, variables)
    if method == "markov":
        members = _members(tally, mixing, variables)
        assumed = _quantities(draws, monitored.positions[models], members).var(axis=0, ddof=1)
    elif method == "iid":
        assumed = monitored.quantities.variance[chosen] / monitored.quantities.iterations
    else:
        assumed = first_order[chosen]
    draws_dof = len(draws) - 1 if method == "markov" else 1e9

    # Each row of `shown` is a lower estimate of the long-run variance: the first-order one, and
    # then the mean square of ever more cosines, which falls as faster ones join.
    octaves = _OCTAVES[len(mixing.mean_squares) >= _OCTAVES]
    shown = np.vstack([first_order, mixing.mean_squares[octaves - 1]])[:, chosen]
    ratios = shown / assumed.clip(1e-200)
    # Its noise comes from the number of cosines and from the number of visits.
    visits = 2 * events(mixing, first_order)[chosen].clip(1e-9)
    dof = 1 / (np.append(0, 1 / octaves)[:, None] + 1 / visits)
    is_significant = fdtrc(dof, draws_dof, ratios) * len(chosen) < _MEMORY_LEVEL
    clear = is_significant & (ratios > _MEMORY_RATIO)
    if not clear.any():
        return None
    # The ratio to report. The first-order one is steadier, and serves where it explains enough.
    own = monitored.quantities.variance[chosen] / mixing.ess[chosen] / assumed.clip(1e-200)
    typical = np.maximum(own, np.where(clear, ratios, np.inf).min(axis=0))
    typical = np.where(clear[0] & (typical < _MEMORY_RATIO * ratios[0]), ratios[0], typical)
    named = clear.any(axis=0)
    if named[len(models) :].any():  # Whoever has variables reports them, more than the models.
        named[: len(models)] = False
    k = np.where(named, typical, 0).argmax()
    return _memory_message(monitored.name(chosen[k]), typical[k], method)


def _memory_message(name: str, ratio: float, method: str) -> str:
    if method == "calibrated":
        return Message("memory_allowed_for", quantity=name, ratio=ratio)
    basis = "independent draws" if method == "iid" else "a first-order chain"
    return Message("longer_memory", quantity=name, ratio=ratio, basis=basis, wider=np.sqrt(ratio))


def _summed_variables(tally: Tally, mixing: Mixing) -> IntArray:
    """The major monitored variables, where a fit reports them as sums over its models."""
    monitored = mixing.monitored
    is_summed = (monitored.kinds == "variable") & (tally.member_table is not None)
    return np.flatnonzero(is_summed & monitored.is_major)


def _members(tally: Tally, mixing: Mixing | None, variables: IntArray) -> FloatArray:
    if mixing is None or tally.member_table is None:
        return np.empty((len(tally.visits), 0))
    return tally.member_table[:, mixing.monitored.positions[variables]].astype(float)
