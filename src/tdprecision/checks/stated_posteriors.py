"""Whether the visits agree with the posteriors that the sampler is said to have logged.

If they do, replacing a quantity by its exact mean changes nothing but the noise. So the plain mean
minus the cross-fitted one is tested against zero, for quantities that the usual faults move: the
log posterior itself, the model size, the best models, and the variables that are most in doubt.

Where the test passes, a note says how large a fault it would miss in more than one run of ten.
The odds of a model with few visits can still be off by a large factor.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc, ndtri, stdtrit

from tdprecision.calibrated.blocks import end_to_end, side_by_side, sums_by_block, visits_by_block
from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.long_run import choose_dof, cosine_transform
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import columns
from tdprecision.calibrated.quantities import model_sizes
from tdprecision.chains import split_chains
from tdprecision.common.text import two_digits
from tdprecision.messages import Message

_LEAST_DRAWS = 5
_SPARSELY = 10  # Every tenth row gives a variance well enough.
_LEVEL = 0.01  # For all quantities together.
_POWER = 0.9  # A fault counts as visible if this share of runs would show it.
_TINY = 1e-9  # Sums of many rows differ by less through floating-point error.
_STRETCHES, _DRAWS_A_STRETCH, _LEAST_SPREAD = 32, 10, 3
_MOST_MODELS, _MOST_VARIABLES = 5, 20


@dataclass(frozen=True)
class PosteriorCheck:
    """The `mismatch` that the test found, or else a `note` on what it could not have found."""

    mismatch: str | None = None
    note: str | None = None


def check_posteriors(fit: CrossFit, mixing: Mixing, member_rows: Sequence[Any]) -> PosteriorCheck:
    """`member_rows` has a matrix (rows, variables) for each chain, if the models have variables."""
    blocks, rows = mixing.blocks, len(fit.model)
    names: list[str] = []
    sums, fitted_sums, is_share, spreads = [], [], [], []
    for own_names, chains in _quantities(fit, mixing, member_rows):
        names += own_names
        is_share += [chains[0].dtype == bool] * len(own_names)
        some_rows = [chain[::_SPARSELY] for chain in chains]
        some_rows = [own.toarray() if hasattr(own, "toarray") else own for own in some_rows]
        spreads.append(np.concatenate(some_rows).var(axis=0))
        sums.append(sums_by_block(chains, blocks))
        fitted_sums.append(fit.sums_of_members(chains, blocks))
    plain, fitted = np.hstack(sums), np.hstack(fitted_sums)
    seen, stated = plain.sum(axis=0) / rows, fitted.sum(axis=0) / rows
    found = cosine_transform(plain - fitted - np.outer(blocks.sizes, seen - stated)) / rows
    dof = choose_dof(found)
    # Where few rows are replaced, a half may well miss the best models of its S, and the cosines
    # then cannot show how much those would have added.
    replaced = fit.replaced_share
    # Where the models have variables, only those set the ESS. The test then comes out the same
    # whether or not the models are listed.
    ess = mixing.ess[mixing.monitored.sets_the_pace].min(initial=rows)
    least = replaced * (1 - replaced) * np.concatenate(spreads) / ess
    variance = np.mean(found[:dof] ** 2, axis=0) + least

    # A run that saw too little of something also underrates its error. So a share gets the variance
    # that it would have at its stated value, and one seen only briefly that of the slowest
    # quantity.
    binomial, if_stated = seen * (1 - seen), (stated * (1 - stated)).clip(0)
    is_brief = binomial * ess < _LEAST_DRAWS
    of_share = variance * np.maximum(if_stated / binomial.clip(1e-300), 1)
    of_share = np.where(is_brief, variance + if_stated / ess, of_share)
    # Rounding moves log odds by up to twice its size, and a share p by p(1 - p) times that.
    rounding = fit.rounding * np.where(is_share, 2 * if_stated, 1)
    sds = np.sqrt(np.where(is_share, of_share, variance)) + rounding + _TINY
    errors, limit = np.abs(seen - stated) / sds, -stdtrit(dof, _LEVEL / 2 / len(names))
    k = int(errors.argmax())
    if errors[k] > limit:
        values = {"seen": seen[k], "stated": stated[k], "errors": errors[k]}
        return PosteriorCheck(mismatch=Message("posterior_mismatch", quantity=names[k], **values))
    if odd := _model_far_off(fit, mixing.ensemble, ess):
        return PosteriorCheck(mismatch=odd)
    shift = (limit + stdtrit(dof, _POWER)) * sds[is_share].max()
    return PosteriorCheck(note=Message("unseen_fault", shift=two_digits(min(shift, 1))))


def _model_far_off(fit: CrossFit, ensemble: bool, ess: float) -> str | None:
    """A rare model can be off by a factor of 100, and its Bayes factors with it, yet move no mean.

    So each model's number of independent visits is set against a Poisson distribution. For too
    many, that number is the stretches of the run over which its visits are spread. For too few, it
    is its share of the run's `ess`. Both understate the evidence.
    """
    models, rows = len(fit.weight), len(fit.model)
    count = int(np.clip(ess / _DRAWS_A_STRETCH, 1, _STRETCHES))
    stretches = (side_by_side if ensemble else end_to_end)(fit.lengths, count)
    visits = visits_by_block(split_chains(fit.model, fit.lengths.tolist()), models, stretches)
    seen = visits.sum(axis=0) / rows
    spread = (seen * rows) ** 2 / (visits * visits).sum(axis=0)
    # Renormalised weights are too large by the models that were missed, and by rounding.
    slack = np.exp(2 * fit.rounding)
    too_many = gammainc(spread, spread * fit.weight * slack / seen)
    too_few = gammaincc(seen * ess + 1, fit.weight * fit.replaced_share / slack * ess)
    chance = np.minimum(np.where(spread > _LEAST_SPREAD, too_many, 1), too_few)
    k = int(chance.argmin())
    if chance[k] * models > _LEVEL / 10:
        return None
    return Message(
        "posterior_mismatch",
        quantity=f"the model first seen in row {fit.first_row[k] + 1:,}",
        seen=seen[k],
        stated=fit.weight[k],
        errors=-ndtri(max(chance[k], 1e-300)),
    )


def _quantities(
    fit: CrossFit, mixing: Mixing, member_rows: Sequence[Any]
) -> Iterator[tuple[list[str], Sequence[Any]]]:
    """Their names, and for each chain a matrix (rows, quantities)."""
    lengths = fit.lengths.tolist()
    yield (
        ["the log posterior less its largest"],
        split_chains(fit.log_posterior[fit.model, None], lengths),
    )
    # Under a wrong prior, the best model by the logs need not be the most visited one.
    best = np.union1d(np.argsort(-fit.weight)[:_MOST_MODELS], np.bincount(fit.model).argmax())
    names = [f"the model first seen in row {fit.first_row[model] + 1:,}" for model in best]
    yield names, split_chains(fit.model[:, None] == best, lengths)
    if member_rows:
        yield [Message("size")], [model_sizes(chain)[:, None] for chain in member_rows]
        monitored = mixing.monitored
        major = np.flatnonzero(monitored.is_major & (monitored.kinds == "variable"))
        major = np.sort(major[np.argsort(-monitored.quantities.variance[major])[:_MOST_VARIABLES]])
        if len(major):
            yield (
                [monitored.name(k) for k in major.tolist()],
                columns(member_rows, monitored.positions[major]),
            )
