"""What the same runs show that the paper does not report."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tdprecision.report import pages
from tdprecision.study.paper.page.sources import with_source
from tdprecision.study.paper.section5_heart import moves_table
from tdprecision.study.reports import page_parts
from tdprecision.study.reports.writers import read_csv

_STARTS = {"maximal_mode": "the maximal model's mode", "own_mode": "the first model's own mode"}
_AGAINST_TRUTH = {
    "model": "Model",
    "truth": "Truth",
    "frequency": "Frequency",
    "mean": "Mean",
    "sd": "SD",
    "sd_markov": "Markov SD",
    "coverage": "Coverage",
}


def section(results: Path, more: Sequence[pages.Section]) -> pages.Section:
    starts = read_csv(results / "heart_starts.csv")
    runs = read_csv(results / "heart_runs.csv")
    parts = [_freezing(runs, starts), _bias(starts), _ess(read_csv(results / "ess.csv"))]
    return pages.Section("What we found beyond the paper", [*parts, *more])


def _freezing(runs: pd.DataFrame, starts: pd.DataFrame) -> pages.Section:
    findings = []
    for row in moves_table(runs).itertuples():
        own = starts[starts["start"] == row.start]
        pooled = ((own["sd_markov"] ** 2).sum() / (own["sd"] ** 2).sum()) ** 0.5
        findings.append(
            f"From {_STARTS[row.start]}, {row.frozen} of {row.runs} runs froze. With the ten best "
            f"models' variances summed, the reported error is {pooled:.0%} of the real one."
        )
    visited = runs.groupby(runs["within_acceptance"] == 0)["models"].mean()
    if len(visited) == 2:
        findings.append(
            f"A frozen run visits {visited[True]:.0f} models on average, and the others "
            f"{visited[False]:.0f}."
        )
    text = (
        "We infer that the paper's jump chains start from the maximal model's mode. From there a "
        "run of our sampler can freeze: it accepts no update of the coefficients after its "
        "burn-in. It still jumps between models, but it converges to other probabilities, and so "
        "adds to Table 3's SD over runs. No error bar from one run can show that."
    )
    return pages.Section("Chains that freeze", [pages.Paragraph(text), pages.Bullets(findings)])


def _bias(starts: pd.DataFrame) -> pages.Section:
    text = (
        "Most of the visited models are left only once or twice. The chance of leaving such a "
        "model is poorly known, and is often drawn near 0, which inflates its share in that draw. "
        "So the posterior mean moves probability from the leading models to the rare ones. The "
        "prior is not the cause, and damps the shift: it grows as ε is lowered, and all but "
        "vanishes if each model's chance of staying is held at its mean (tests/markov/test_bias.py "
        "runs both trials). The truth comes from Laplace's approximation and importance sampling, "
        "not from the chains."
    )
    findings, tables = [], []
    for start, rows in starts.groupby("start", sort=False):
        best = rows.iloc[0]
        findings.append(
            f"From {_STARTS[start]}, the best model's mean estimate is {best['mean']:.2f}% against "
            f"a true {best['truth']:.2f}%. Its 90% interval holds the truth in "
            f"{best['coverage']:.0f}% of runs. Its visit frequency averages "
            f"{best['frequency']:.2f}% on the same runs."
        )
        caption = f"Started from {_STARTS[start]}, in percent."
        shown = rows.assign(coverage=rows["coverage"].map("{:.1f}".format))
        tables.append(
            with_source(page_parts.table_of(shown, caption, ".2f", _AGAINST_TRUTH), "starts")
        )
    blocks: list[pages.PageBlock] = [
        pages.Paragraph(text),
        pages.Bullets(findings),
        pages.Folded("Each leading model against the truth", tables),
    ]
    return pages.Section("A bias against the leading models", blocks)


def _ess(ess: pd.DataFrame) -> pages.Section:
    names = {
        "healy": "Logistic",
        "heart": "Jump chains",
        "heart_own_mode": "The same, from their own mode",
    }
    samplers = ess["study"].map(names) + " " + ess["condition"].fillna("").astype(str).str.upper()
    caption = (
        "The median ESS. The authors' R package stops its Dirichlet fit early. That gives the "
        "published values, so the comparison uses it. Our library runs the fit to convergence."
    )
    heads = {
        "sampler": "Sampler",
        "median_stopped_early": "Stopped early",
        "median_converged": "Converged",
    }
    table = page_parts.table_of(ess.assign(sampler=samplers.str.strip()), caption, ",.0f", heads)
    return pages.Section("An effective sample size that stops early", [with_source(table, "ess")])


def finding(results: Path) -> str:
    """For the abstract."""
    starts = read_csv(results / "heart_starts.csv")
    best = starts[starts["start"] == starts["start"].iloc[-1]].iloc[0]
    return (
        "Beyond the paper, we find that the method underestimates the leading models in the "
        f"log-linear example, where hundreds are rare. The best one gets {best['mean']:.1f}%, "
        f"against a frequency of {best['frequency']:.1f}% and a true {best['truth']:.1f}%, and its "
        f"90% interval holds the truth in {best['coverage']:.0f}% of runs."
    )
