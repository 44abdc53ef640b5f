"""A report as one CSV table."""

import pandas as pd

from tdprecision.common.text import for_spreadsheet
from tdprecision.report.report import Report

_SUMMARY = ["mean", "sd", "q5", "q50", "q95"]
_FIRST = ["label", "visits", "frequency", *_SUMMARY, "quantity"]
_LEFT_OUT = ["models", "numerator", "denominator", "reason", "note", "position"]
_LEFT_OUT += ["log_prior_odds", "by_visits"]
_QUANTITIES = {
    "models": "model",
    "probabilities": "probability",
    "inclusion": "inclusion",
    "bayes_factors": "bayes_factor",
    "log_bayes_factors": "log_bayes_factor",
    "model_size": "model_size",
    "clades": "clade",
    "species": "species",
    "averages": "average",
}


def as_csv(report: Report) -> str:
    """One row a model, then one for each further estimate. `quantity` tells them apart."""
    tables = report.findings.tables
    parts = [
        _part(report, key).assign(quantity=q) for key, q in _QUANTITIES.items() if key in tables
    ]
    table = pd.concat(parts)
    ranks = [*tables["ranks"].columns[1:]] if "ranks" in tables else []
    further = table.drop(columns=_FIRST + ranks + _LEFT_OUT, errors="ignore")
    names = [*further.dropna(axis=1, how="all")]
    if not report.has_markov_beside:  # Programs rely on the places of the older columns.
        names.sort(key=lambda name: name.startswith("calibrated_"))
    table = table.reindex(columns=[*_FIRST, *ranks, *names])
    if ranks and report.calibrated:
        other = report.calibrated.tables["ranks"].set_index("label").add_prefix("calibrated_")
        table = table.join(other, on=table["label"].where(table["quantity"] == "model"))
    table = table.astype(
        {name: "Int64" for name in ("visits", "rank", "switches") if name in table}
    )
    for name in table.columns.intersection(["label", "taxa", "given"]):
        table[name] = table[name].map(for_spreadsheet, na_action="ignore")
    return table.to_csv(index=False, lineterminator="\n")


def _part(report: Report, key: str) -> pd.DataFrame:
    tables, trees = report.findings.tables, report.topologies
    table = tables[key]
    if report.calibrated:
        other = report.calibrated.tables[key].drop_duplicates("label").set_index("label")
        columns = _SUMMARY
        if not report.has_markov_beside:  # The variables' own Bayes factors are rejected too.
            columns = [*_SUMMARY, *other.filter(regex="bayes_factor|^inclusion")]
        table = table.join(other[columns].add_prefix("calibrated_"), on="label")
    if key == "models" and "ranks" in tables:
        table = table.merge(tables["ranks"], on="label", how="left")
    if trees and key == "models":
        table = table.assign(name=table["label"], label=table["label"].map(trees.newick))
    if trees and key == "clades":
        taxa = map(trees.taxa_of, table["position"], table["label"])
        table = table.assign(taxa=[",".join(own) for own in taxa])
    return table
