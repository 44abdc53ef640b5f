"""The claims that the SDs and the shares of ranks describe the spread over runs."""

import numpy as np

from tdprecision.study import measures
from tdprecision.study.jobs.truth import LEADING_MODELS, pair_name
from tdprecision.study.paper.claims.examples import (
    Studies,
    all_models,
    examples,
    model_names,
    one_cell,
    overall_sd_over_spread,
)
from tdprecision.study.paper.claims.parts import (
    CLOSE_IN_WORDS,
    CLOSE_SDS,
    CLOSE_SHARES,
    ClaimPart,
    ClaimResult,
    span,
)
from tdprecision.study.paper.section4_healy import samplers
from tdprecision.study.paper.section5_heart import ranks_over_runs

# An SD is read to one or two digits, so a tenth is close. The paper says that 1,000 draws are
# "often sufficient", which we take as more often than not.
_SAME_SD = 0.1
_OFTEN = 0.5


def first_order_is_enough(studies: Studies) -> ClaimResult:
    """Memory that the first-order chain misses makes its SDs too small.

    This is judged for each sampler as a whole. Single models are judged under `sd`, so that no
    shortfall counts against two claims.
    """
    parts, sizes, singles = [], [], {}
    for sampler, markov, _ in examples(studies):
        for model, name in model_names(markov).items():
            found = markov.of("probability", model)
            single = measures.sd_over_spread(found.sd, found.estimate)
            singles[f"{name} under {sampler}"] = single.value
        ratio = overall_sd_over_spread(all_models(markov))
        what = f"Under {sampler}, the Markov SD over the SD across runs, for all leading models,"
        parts.append(ClaimPart(what, ratio, low=CLOSE_SDS[0]))
        sizes.append(f"{ratio.value:.0%} under {sampler}")
    lowest = min(singles, key=singles.__getitem__)
    size = (
        "With the variances summed, so that the probable models dominate, the reported error is "
        f"this share of the real one: {', '.join(sizes)} (in chains that do not freeze). The "
        f"verdict does not extend to single models: for {lowest} the share is "
        f"{singles[lowest]:.0%}, which counts under the claim on the Markov SD."
    )
    return ClaimResult(parts, size, f"a share above {CLOSE_SDS[0]:.0%} for each sampler")


def a_thousand_draws_are_enough(studies: Studies) -> ClaimResult:
    """Against the SD from the paper's 5,000 draws, for the same chains."""
    parts, sizes = [], []
    for sampler, many, _ in samplers(studies["healy"]):
        few = one_cell(studies["few_draws"], scheme=many.cell.condition.settings["scheme"])
        ratios = all_models(few).sd / all_models(many).sd
        close = measures.pooled_share(abs(ratios - 1) <= _SAME_SD, ~np.isnan(ratios))
        what = f"Under {sampler}, the share of SDs that 1,000 draws give to within a tenth"
        parts.append(ClaimPart(what, close, low=_OFTEN))
        sizes.append(f"{close.value:.1%} of the time under {sampler}")
    size = f"1,000 draws give an SD to within a tenth {', and '.join(sizes)}."
    return ClaimResult(parts, size, f"over {_OFTEN:.0%} of the time")


def sd_is_close_to_spread(studies: Studies) -> ClaimResult:
    """For Table 2's models and Figure 5's Bayes factor.

    The Bayes factor is taken on the log scale, since under CC95 its own SD does not settle in 500
    runs. That of A against B is left out: the paper itself says that it is imprecise.
    """
    parts: list[ClaimPart] = []
    sizes = []
    for sampler, markov, _ in samplers(studies["healy"]):
        quantities = {f"model {m}": ("probability", m) for m in markov.truth.probabilities}
        pair = pair_name(markov.cell.analysis.bayes_factors[0])
        quantities[f"the log Bayes factor of {pair}"] = ("log_bayes_factor", pair)
        own = {}
        for name, target in quantities.items():
            what = f"For {name} under {sampler}, the Markov SD over the SD across runs"
            found = markov.of(*target)
            own[name] = ClaimPart(
                what, measures.sd_over_spread(found.sd, found.estimate), *CLOSE_SDS
            )
        parts += own.values()
        lowest = min(own, key=lambda name: own[name].figure.value)
        sizes.append(f"{span([*own.values()], '.2f')} under {sampler} (lowest for {lowest})")
    size = (
        f"The reported SD over the real one is {', and '.join(sizes)}. Unlike the paper we take "
        "the Bayes factor's log, since under CC95 its own SD does not settle."
    )
    return ClaimResult(parts, size, f"each SD {CLOSE_IN_WORDS} the real one")


def iid_sd_is_too_small(studies: Studies) -> ClaimResult:
    parts, sizes = [], []
    for sampler, _, iid in samplers(studies["healy"]):
        own = []
        for model in iid.truth.probabilities:
            found = iid.of("probability", model)
            what = f"For model {model} under {sampler}, the i.i.d. SD over the SD across runs"
            own.append(
                ClaimPart(
                    what, measures.sd_over_spread(found.sd, found.estimate), high=CLOSE_SDS[0]
                )
            )
        parts += own
        sizes.append(f"{span(own, '.0%')} of the real one under {sampler}")
    size = f"The i.i.d. SD is {', and '.join(sizes)}."
    return ClaimResult(parts, size, f"each SD below {CLOSE_SDS[0]:.0%} of the real one")


def rank_shares_match(studies: Studies) -> ClaimResult:
    """Table 3's last four columns, with both sides from all of the same runs.

    The paper's columns average only the runs that have a model among their ten best. As there, a
    draw keeps a rank if it has the one that its run gives. Five models are pooled in each part,
    since 200 runs give one model's share only to about three points.
    """
    markov = one_cell(studies["heart_own_mode"])
    models = markov.truth.leading
    targets, numbers = [("probability", model) for model in models], 1 + np.arange(len(models))
    ranks = ranks_over_runs(markov, models).to_numpy()

    def in_draws(column: str) -> np.ndarray:
        return np.nan_to_num(markov.further(column, targets))  # Unvisited, it has no such draw.

    gaps = {
        "keeps its rank": in_draws("keeps_own_rank") - (ranks == numbers),
        "is among the ten best": in_draws("in_top_ten") - (ranks <= LEADING_MODELS),
    }
    groups = {"1 to 5": numbers <= 5, "6 to 10": numbers > 5}
    parts = [
        ClaimPart(
            f"For models {name}, the share of draws in which one {event}, minus the share of runs,",
            measures.mean(gap[:, chosen].mean(axis=1)),
            -CLOSE_SHARES,
            CLOSE_SHARES,
        )
        for event, gap in gaps.items()
        for name, chosen in groups.items()
    ]
    gap = (in_draws("has_true_rank") - (ranks == numbers))[:, numbers > 5]
    literal = measures.mean(gap.mean(axis=1))
    size = (
        f"Averaged over five models, the draws' shares differ from the runs' by "
        f"{span(parts, '+.3f')}; but if a draw must have the table's rank, as the paper's notation "
        f"says, models 6 to 10 differ by {literal.value:+.3f} ± {literal.mcse:.3f}."
    )
    return ClaimResult(parts, size, f"differences within ±{CLOSE_SHARES}")
