"""The paper's claims that we test, in its own order, and the job that writes their verdicts."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome, require_no_failure
from tdprecision.study.paper import resampled
from tdprecision.study.paper.claims import coverage, efficiency, error_bars, prior, refits
from tdprecision.study.paper.claims.examples import Studies, one_cell, shift_in_sds
from tdprecision.study.paper.claims.parts import FAILS, PASSES, UNDECIDED, ClaimPart, ClaimResult
from tdprecision.study.tables.files import write_csv, write_text
from tdprecision.study.tables.names import with_error
from tdprecision.study.tables.performance import with_errors


@dataclass(frozen=True)
class Claim:
    id: str
    section: str
    text: str
    rule: Callable[[Studies], ClaimResult]


CLAIMS = (
    Claim(
        "zero_epsilon",
        "2.1",
        "ε = 0 is numerically unstable, and gives more variable estimates than the frequencies "
        "or the default prior.",
        prior.zero_is_unstable,
    ),
    Claim(
        "default_prior",
        "2.1",
        "The default prior gives estimates close to the frequencies, in both examples.",
        prior.default_is_close_to_frequencies,
    ),
    Claim(
        "longer_runs", "2.1", "ε matters less as the run grows.", prior.matters_less_in_longer_runs
    ),
    Claim(
        "merging",
        "2.2",
        "Merging or dropping models before the analysis is in general invalid.",
        refits.merging_is_invalid,
    ),
    Claim(
        "labels",
        "2.3, 4",
        "The ESS does not depend on the labels, and the spectral one does.",
        refits.only_the_spectral_ess_depends_on_labels,
    ),
    Claim(
        "ess",
        "2.3",
        "The ESS is that of equally precise independent draws.",
        coverage.the_ess_is_accurate,
    ),
    Claim(
        "first_order",
        "2.4",
        "A first-order chain is enough for the autocorrelation in both examples.",
        error_bars.first_order_is_enough,
    ),
    Claim(
        "summed_counts",
        "2.4",
        "The counts of independent chains can be summed.",
        coverage.counts_can_be_summed,
    ),
    Claim(
        "few_draws",
        "2.4",
        "About 1,000 draws are often sufficient for an SD.",
        error_bars.a_thousand_draws_are_enough,
    ),
    Claim(
        "coverage",
        "3",
        "The Markov intervals cover at any degree of dependence, and the i.i.d. ones do not.",
        coverage.only_markov_intervals_cover,
    ),
    Claim(
        "includes_truth",
        "4",
        "The Markov posteriors include the true probabilities with high probability.",
        coverage.intervals_include_the_truth,
    ),
    Claim(
        "iid_sd",
        "4",
        "The i.i.d. SD is far smaller than the SD over runs.",
        error_bars.iid_sd_is_too_small,
    ),
    Claim(
        "sd",
        "4",
        "The Markov SD is close to the SD over runs, also for the Bayes factor.",
        error_bars.sd_is_close_to_spread,
    ),
    Claim(
        "efficiency",
        "4",
        "The method shows that KM98 is more efficient than CC95.",
        efficiency.km98_is_more_efficient,
    ),
    Claim(
        "two_models",
        "4",
        "A rare model's Bayes factor is more precise from a rerun with only the two models.",
        efficiency.a_rerun_with_two_models_helps,
    ),
    Claim(
        "ranks",
        "5",
        "The posterior shares of ranks match the shares over runs.",
        error_bars.rank_shares_match,
    ),
)


def write_tables(studies: Studies, folder: Path, record: Path) -> None:
    """`studies` holds the paper's, and those that the config lists under `claims`.

    `record` has the verdicts that other seeds gave.
    """
    for outcomes in studies.values():
        # With ε = 0 a refusal is what the claim predicts, and it is counted there.
        require_no_failure([own for own in outcomes if own.cell.varied.get("epsilon") != 0])
    results = {claim: claim.rule(studies) for claim in CLAIMS}
    other_seeds = pd.read_csv(record, index_col="id").filter(like="seed_")
    verdicts = [claim_row(claim, own, other_seeds.loc[claim.id]) for claim, own in results.items()]
    details = [_part_row(claim, part) for claim, own in results.items() for part in own.parts]
    whole_heart = one_cell(studies["heart_own_mode"])
    thinned = thinning_table([*studies["thinned_healy"], whole_heart, *studies["thinned_heart"]])
    # `write_csv` would guard a section such as 2.1 against spreadsheets, with an apostrophe.
    text = pd.DataFrame(verdicts).to_csv(index=False, float_format="%.7g", lineterminator="\n")
    write_text(folder / "claims.csv", text)
    write_csv(folder / "claims_parts.csv", pd.DataFrame(details))
    write_csv(folder / "claims_thinning.csv", thinned)


def claim_row(claim: Claim, result: ClaimResult, other_seeds: Iterable[str] = ()) -> dict[str, Any]:
    """A verdict that another seed did not give too is undecided."""
    shown, own, others = result.deciding_part, result.verdict(), list(other_seeds)
    figure = with_error(shown.figure.value, shown.figure.mcse)
    results = [part.result() for part in result.parts]
    return {
        "id": claim.id,
        "claim": claim.text,
        "section": claim.section,
        "verdict": own if set(others) <= {own} else UNDECIDED,
        "evidence": f"{shown.what} is {figure}; the claim needs {_needed(shown)}.",
        "value": shown.figure.value,
        "mcse": shown.figure.mcse,
        "parts": len(results),
        "parts_passed": results.count(PASSES),
        "close_call": result.is_close_call,
        "parts_failed": results.count(FAILS),
        "parts_undecided": results.count(UNDECIDED),
        "verdict_of_this_seed": own,
        "size": result.size,
        "needs": result.needs,
        "verdicts_of_other_seeds": " ".join(others),
    }


def _part_row(claim: Claim, part: ClaimPart) -> dict[str, Any]:
    return {
        "id": claim.id,
        "part": part.what.removesuffix(","),
        "value": part.figure.value,
        "mcse": part.figure.mcse,
        "runs": part.figure.runs,
        "needed": _needed(part),
        "passes": part.result() == PASSES,
        "result": part.result(),
    }


def _needed(part: ClaimPart) -> str:
    if math.isinf(part.high):
        return f"more than {part.low:g}"
    if math.isinf(part.low):
        return f"less than {part.high:g}"
    return f"from {part.low:g} to {part.high:g}"


def thinning_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """One row a sampler and `thin`, with each figure for the leading model that does worst.

    The paper never thins, but nearly every log does.
    """
    rows = []
    for outcome in outcomes:
        models = [outcome.of("probability", model) for model in outcome.truth.leading]
        ratios = [measures.sd_over_spread(found.sd, found.estimate) for found in models]
        # Among the runs that happened to visit a model, its estimate is too high by selection.
        always_seen = [found for found in models if not np.isnan(found.sd).any()]
        biases = [shift_in_sds(found, found.truth) for found in always_seen or models]
        figures = {
            "median_ess": resampled.median(outcome.runs["ess"]),
            "sd_ratio": _lowest(map(measures.sd_ratio, models)),
            "bias_in_sds": max(biases, key=lambda figure: abs(figure.value)),
            "coverage": _lowest(map(measures.coverage, models)),
            "sd_over_spread": _lowest(ratios),
        }
        scheme = outcome.cell.condition.settings.get("scheme")
        row = {
            "sampler": scheme.upper() if scheme else "2⁶ table",
            "thin": outcome.cell.analysis.thin,
            "runs": len(outcome.runs),
        }
        rows.append(row | with_errors(**figures))
    return pd.DataFrame(rows)


def _lowest(figures: Iterable[measures.Statistic]) -> measures.Statistic:
    return min(figures, key=lambda figure: figure.value)
