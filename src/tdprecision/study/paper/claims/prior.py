"""Section 2.1's claims about the prior ε on the transitions."""

from itertools import pairwise

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import measures
from tdprecision.study.paper.claims.examples import (
    JUMP,
    Studies,
    all_models,
    examples,
    model_names,
    one_cell,
    shift_in_sds,
    spread_ratio,
)
from tdprecision.study.paper.claims.parts import ClaimPart, ClaimResult, span

# Any trace of an effect would pass "more than 0", so the claim needs one that a user would notice:
# a failure in one run of a hundred, and a spread that is larger in its second digit.
_NOTICED_SHARE, _NOTICED_SPREAD = 0.01, 1.02

# On a reducible chain ε = 0 has no answer. This one has, and on any other chain the same as 0.
_NEARLY_ZERO = 1e-6

# A 90% interval that is off centre by half an SD covers 86%.
_CLOSE_SHIFT = 0.5


def zero_is_unstable(studies: Studies) -> ClaimResult:
    """On the stickiest chains of Figures 1 and 2, and on the 2⁶ table. The paper names no setting.

    Spreads are compared on the runs in which ε = 0 is defined.
    """
    parts, sizes = [], []
    for with_zero, with_default in (
        (studies["zero_epsilon"], studies["zero_epsilon"]),
        (studies["zero_epsilon_long"], studies["zero_epsilon_long"]),
        (studies["zero_epsilon_heart"], studies["heart_own_mode"]),
    ):
        zero, is_table = one_cell(with_zero, epsilon=0), with_zero is not with_default
        default = one_cell(with_default, **({} if is_table else {"epsilon": "default"}))
        found = all_models(zero)
        rivals = {
            "the frequencies": found.frequency,
            "the default prior": all_models(default).estimate,
        }
        length = zero.cell.condition.settings["iterations"]
        runs = "runs on the 2⁶ table" if is_table else f"mixtures of {length:,} iterations"
        undefined = measures.mean(zero.runs["error"].str.contains("reducible"))
        what = f"The share of {runs} in which ε = 0 is undefined"
        parts.append(ClaimPart(what, undefined, low=_NOTICED_SHARE))
        is_defined = ~np.isnan(found.estimate).any(axis=1)
        for name, rival in rivals.items():
            ratio = spread_ratio(found.estimate[is_defined], rival[is_defined])
            what = f"In the other {runs}, the spread with ε = 0 over that with {name}"
            parts.append(ClaimPart(what, ratio, low=_NOTICED_SPREAD))
        sizes.append(
            f"in {runs}, ε = 0 is undefined {undefined.value:.1%} of the time, and otherwise "
            f"varies {parts[-2].figure.value:.2f} times as much as the frequencies"
        )
    spreads = [part.figure.value for part in parts if part.low == _NOTICED_SPREAD]
    size = (
        "The paper names no setting, and the setting decides: "
        f"{'; '.join(sizes)}. The spread is the larger with ε = 0 in "
        f"{sum(ratio > 1 for ratio in spreads)} of {len(spreads)} comparisons."
    )
    needs = (
        f"ε = 0 undefined in over {_NOTICED_SHARE:.0%} of runs, and its spread over "
        f"{_NOTICED_SPREAD - 1:.0%} larger"
    )
    return ClaimResult(parts, size, needs)


def default_is_close_to_frequencies(studies: Studies) -> ClaimResult:
    parts: dict[bool, list[ClaimPart]] = {False: [], True: []}
    for sampler, markov, _ in examples(studies):
        for model, name in model_names(markov).items():
            frequency = markov.frequencies([("probability", model)])[:, 0]
            shift = shift_in_sds(markov.of("probability", model), frequency)
            what = f"For model {name} under {sampler}, the estimate minus the frequency, in SDs,"
            parts[sampler == JUMP].append(ClaimPart(what, shift, -_CLOSE_SHIFT, _CLOSE_SHIFT))
    size = (
        f"The estimates differ from the frequencies by {span(parts[False], '.2f')} SDs among five "
        f"logistic models, and by {span(parts[True], '.2f')} for the best ten of hundreds of "
        "log-linear ones."
    )
    needs = f"each mean difference within {_CLOSE_SHIFT} SDs"
    return ClaimResult([*parts[False], *parts[True]], size, needs)


def matters_less_in_longer_runs(studies: Studies) -> ClaimResult:
    """The effect of ε is the total variation distance between the estimates with 0 and 1/I*."""

    def effect(length: int) -> FloatArray:
        limit, default = (
            all_models(one_cell(studies["priors"], iterations=length, epsilon=epsilon)).estimate
            for epsilon in (_NEARLY_ZERO, "default")
        )
        return abs(limit - default).sum(axis=1) / 2

    lengths = sorted({outcome.cell.varied["iterations"] for outcome in studies["priors"]})
    effects = {length: measures.mean(effect(length)) for length in lengths}
    parts = [
        ClaimPart(
            f"The effect of ε at {long:,} iterations over that at {short:,}",
            measures.ratio(effects[long], effects[short]),
            high=1,
        )
        for short, long in pairwise(lengths)
    ]
    moved = ", ".join(f"{100 * own.value:.2g} points at {n:,}" for n, own in effects.items())
    size = f"ε moves the probabilities by {moved} iterations."
    return ClaimResult(parts, size, "a smaller effect at each longer run")
