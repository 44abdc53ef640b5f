"""Section 4's claims that one way of sampling is more precise than another."""

import math
from collections.abc import Iterator

import numpy as np

from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.truth import pair_name
from tdprecision.study.paper import statistic
from tdprecision.study.paper.claims.figures_of_runs import (
    Studies,
    estimates,
    one_cell,
    spread_ratio,
)
from tdprecision.study.paper.claims.parts import ClaimPart, difference
from tdprecision.study.paper.section4_healy import exact_bayes_factor
from tdprecision.study.paper.statistic import Statistic

_RERUNS = {
    "two_models": "a rerun with the two models",
    "two_models_balanced": "such a rerun with prior odds that balance the visits",
}


def km98_is_more_efficient(studies: Studies) -> Iterator[ClaimPart]:
    """It must be so in truth, and the method's ESS must show it."""
    km98, cc95 = (one_cell(studies["healy"], scheme=scheme) for scheme in ("km98", "cc95"))
    real = spread_ratio(estimates(cc95), estimates(km98))
    yield difference("The spread of CC95's estimates over that of KM98's", real, low=1)
    shown = statistic.ratio(statistic.median(km98.runs["ess"]), statistic.median(cc95.runs["ess"]))
    yield difference("KM98's median ESS over that of CC95", shown, low=1)


def a_rerun_with_two_models_helps(studies: Studies) -> Iterator[ClaimPart]:
    """For the paper's own example, A against B under KM98, in runs of the same length.

    The paper does not say what prior odds the rerun should have, so both choices count.
    """
    with_all = one_cell(studies["five_models"])
    for study, name in _RERUNS.items():
        rerun = one_cell(studies[study])
        (pair,) = rerun.cell.analysis.bayes_factors
        gain = statistic.ratio(_rms_error(rerun, pair), _rms_error(with_all, pair))
        what = f"The RMS error of the log Bayes factor in {name}, over that with all five,"
        yield difference(what, gain, high=1)


def _rms_error(outcome: Outcome, pair: list[str]) -> Statistic:
    runs = outcome.of("log_bayes_factor", pair_name(pair))
    squares = (runs["mean"] - math.log(exact_bayes_factor(outcome, pair))) ** 2
    return statistic.over_runs(squares, lambda x: np.sqrt(np.nanmean(x, axis=1)))
