"""What was read, how far the targets are, and how to describe the method in a paper."""

import math

from tdprecision.checks.diagnostics import HEAVY_TAIL, MISMATCH
from tdprecision.common.text import counted, rough_ess, two_digits
from tdprecision.judging.targets import CHAINS, ESS, Target
from tdprecision.report.report import Report
from tdprecision.report.wording.cells import some
from tdprecision.version import __version__

CITATION = (
    "Heck, D. W., Overstall, A. M., Gronau, Q. F., & Wagenmakers, E.-J. (2019). Quantifying "
    "uncertainty in transdimensional Markov chain Monte Carlo using discrete Markov models. "
    "Statistics and Computing, 29, 631–643."
)
DOI = "https://doi.org/10.1007/s11222-018-9828-0"
PLAIN_WORDS = {
    "no_switches": "The sampler never changed its model",
    "few_switches": "The run has too few moves for an error bar",
    "prior_dominates": "The Markov method's estimates are off centre here",
    "longer_memory": "The chain remembers more than its last step",
    "chains_disagree": "The chains, or their halves, tell different stories",
    "short_run": "The run is short for what mixes most slowly",
    "chains_move_together": "The chains are not independent of each other",
}
HEADINGS = PLAIN_WORDS | {
    MISMATCH: "The visits disagree with the log posteriors",
    HEAVY_TAIL: "A tail is too heavy for an error bar",
}
_MOST_TARGETS = 8
_METHODS = {
    "markov": "by fitting a first-order Markov model to the sampled models (Heck et al., 2019)",
    "calibrated": "by the program's calibrated method, which estimates the long-run variance of "
    "each estimate from the slowest cosine components of its chain and is not part of Heck et "
    "al. (2019)",
    "iid": "as if the draws were independent, and not by the method of Heck et al. (2019)",
}


def what_was_read(report: Report) -> list[str]:
    origin, trees = report.chains.origin, report.topologies and report.topologies.trees
    files = some(origin.files)
    if report.chain_count is None:
        what = f"counts of {report.iterations:,} transitions."
        return [f"Read {files}: {what}" if files else what.capitalize()]
    contents = [f"Read {files} ({origin.format})"]
    if origin.columns:
        contents.append(f"column{'s' if len(origin.columns) > 1 else ''} {some(origin.columns)}")
    if trees:
        contents.append(f"trees of {len(trees.taxa):,} taxa")
    chains = counted(report.chain_count, "walker" if report.findings.ensemble else "chain")
    if origin.chain_column is not None and origin.files:
        chains += f" (by {origin.chain_column})"
    size = f"{chains}, {counted(report.iterations, report.vocabulary.terms['rows'][:-1])}"
    least, most = min(origin.burn_in, default=0), max(origin.burn_in, default=0)
    if most:
        amount = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        size += f", after a burn-in of {amount}{' a chain' if report.chain_count > 1 else ''}"
    elif origin.files:
        size += ", no burn-in"
    return [", ".join(contents) + ".", f"{size}."] if origin.files else [f"{size}."]


def overall(report: Report) -> list[str]:
    leading, switches = report.leading, counted(report.switches, "switch", "es")
    models = counted(report.visited, "model")
    if report.topologies:
        models = f"{report.visited:,} topolog{'y' if report.visited == 1 else 'ies'}"
    method = f"method {leading.method}" + (", as an ensemble" if leading.ensemble else "")
    method += ", cross-fitted" if leading.is_cross_fitted else ""
    ess = rough_ess(leading.ess) + " for the plain frequencies" * leading.is_cross_fitted
    if report.subject == "averages":
        return [f"Overall ESS {ess}; {method}."]
    if leading.fit and not report.no_models:
        method += f", {leading.fit.sample.count:,} draws"
    lines = [f"Overall ESS {ess}; {switches}, {models}; {method}."]
    if report.calibrated:
        where = "" if report.request.is_command else " They are in .recommended."
        said = "These are the estimates from the visits, as the log posteriors are in doubt."
        if report.has_markov_beside:
            said = "These are the calibrated error bars, as the Markov method's may mislead here."
        lines.append(said + where)
    return lines


def what_to_report(report: Report, format: str) -> str:
    """For a file whose plain columns or keys hold error bars that were rejected."""
    whose = "are the Markov method's" if report.has_markov_beside else "rest on the log posteriors"
    if format == "CSV":
        return (
            "In the CSV, report calibrated_mean, calibrated_sd, calibrated_q5 and calibrated_q95. "
            f"The plain columns {whose}."
        )
    return f'In the JSON, report what is under "calibrated". The plain keys {whose}.'


def targets(report: Report) -> list[str]:
    """Only the verdict gives a length. Of many targets, those furthest off are listed."""
    shown = report.targets
    if len(shown) <= _MOST_TARGETS:
        return [_target(report, target) for target in shown]
    urgent = sorted(shown, key=lambda own: (own.is_met, -(own.more_iterations or 0)))
    rest = urgent[_MOST_TARGETS:]
    met = sum(own.is_met for own in rest)
    lines = [_target(report, target) for target in urgent[:_MOST_TARGETS]]
    return [*lines, f"Further targets: {met:,} of {len(rest):,} reached."]


def methods(report: Report) -> str:
    """It describes the error bars that the report tells its reader to use."""
    leading = report.leading
    subjects: dict[str, list[str]] = {}
    if not report.no_models and report.subject != "averages":
        subjects[leading.method] = ["topology" if report.topologies else "model"]
    if report.members_method:
        own = "clade" if report.topologies else "inclusion"
        subjects.setdefault(report.members_method, []).append(own)
    parts = [
        f"of the posterior {' and '.join(kinds)} probabilities was estimated {_METHODS[method]}"
        for method, kinds in subjects.items()
    ]
    if leading.averages:
        parts.append(f"of the posterior means was estimated {_METHODS['calibrated']}")
    how = "; and that ".join(parts)
    size = counted(report.iterations, "transition")
    if report.chain_count is not None:
        chains = counted(report.chain_count, "interacting walker" if leading.ensemble else "chain")
        size = f"{counted(report.iterations, 'retained sample')} from {chains}"
    text = f"Using tdprecision {__version__} on {size}, the Monte Carlo error {how}."
    if leading.is_cross_fitted:
        text += " The probabilities were cross-fitted from the visited models' known posteriors."
    if not math.isfinite(leading.ess):
        return text
    if report.subject == "averages":
        return f"{text} The effective sample size was {rough_ess(leading.ess)}."
    keys = ["inclusion", "clades"] if report.no_models else ["inclusion", "clades", "models"]
    sds = [leading.tables[key]["sd"].fillna(0).max() for key in keys if key in leading.tables]
    sd = two_digits(max(sds, default=0))
    largest = f"Monte Carlo standard deviation of a probability was {sd}."
    if leading.is_cross_fitted:  # The ESS is that of the plain frequencies.
        return f"{text} The largest {largest}"
    least = ""
    if leading.slowest.ess < leading.ess:
        least = f" ({rough_ess(leading.slowest.ess)} for the slowest quantity)"
    ess = f"The effective sample size was {rough_ess(leading.ess)}{least}"
    return f"{text} {ess}, and the largest {largest}"


def _target(report: Report, target: Target) -> str:
    if target.reason is not None:
        outcome = f"unknown. {report.words(target.reason)}"
    elif report.chains.doubts:
        outcome = "not judged until the doubt is settled."
    elif report.verdict.code == "not_yet":
        outcome = "not judged until the error bars can be trusted."
    else:
        outcome = "reached." if target.is_met else "not yet met."
    now = ""
    if not math.isnan(target.current):
        digits = {ESS: rough_ess, CHAINS: str}.get(target.label, two_digits)
        now, slowest = f"now {digits(target.current)}", report.leading.slowest  # type: ignore[operator]
        if target.label == ESS and slowest.quantity:
            now += f"; of the leading quantities the slowest is {report.words(slowest.quantity)}"
            now += f", with {rough_ess(slowest.ess)}"
        now = f" ({now})"
    return f"Target {target.target:,.6g} for the {report.words(target.name)}{now}: {outcome}"
