"""Each chain on its own: its frequencies at the end, and its running estimates on the way there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tdprecision.common.arrays import FloatArray
from tdprecision.judging.rejection import calibrated_models, plain_members
from tdprecision.report import TOP
from tdprecision.report.answers import models_table, with_labels
from tdprecision.report.report import Report
from tdprecision.results import model_tables
from tdprecision.results.by_chain import variables_by_chain

_MOST_CELLS = 100_000  # Chains × quantities.
_POINTS = 300  # In one chain's running estimate, which is more than a page can resolve.
_MOST_LINES = 20  # The chains that are drawn.


@dataclass(frozen=True, eq=False)
class ByChain:
    """`about` has each chain's iterations and ESS. `frequencies` is (quantities, chains)."""

    about: pd.DataFrame
    frequencies: pd.DataFrame

    def most_different(self, count: int) -> pd.DataFrame:
        """The frequencies in which the chains differ most."""
        spread = np.ptp(self.frequencies.to_numpy(), axis=1)
        return self.frequencies.iloc[np.sort(np.argsort(-spread, kind="stable")[:count])]


@dataclass(frozen=True, eq=False)
class RunningEstimate:
    """One quantity's `row` of its table, and each chain's frequencies after some iterations."""

    row: pd.Series
    chains: list[tuple[FloatArray, FloatArray]]


def by_chain(report: Report) -> ByChain | None:
    """Of what the user reports. None for counts, and for averages alone."""
    if report.chain_count is None or report.subject == "averages":
        return None
    rows = max(_MOST_CELLS // report.chain_count, report.request.top or 1)
    tables, fit = report.findings.tables, report.findings.fit
    if report.subject == "models":
        assert fit is not None
        table = model_tables.by_chain(fit, rows)
    elif report.subject == "clades":
        positions = tables["clades"]["position"].to_numpy()
        table = variables_by_chain(report.chains, positions[positions >= 0][:rows])
    else:
        best = np.argsort(-tables["inclusion"]["frequency"].to_numpy(), kind="stable")[:rows]
        table = variables_by_chain(report.chains, np.sort(best))
    # By position, since a model may itself be called "ess".
    return ByChain(table.iloc[:, :2], table.iloc[:, 2:].T.rename(index=str))


def running_estimates(report: Report, count: int) -> list[RunningEstimate]:
    """For the `count` quantities that a warning names, or else have the largest SDs."""
    if report.subject == "averages":
        return []
    key = {"models": "models", "variables": "inclusion", "clades": "clades"}[report.subject]
    table = _plain_table(report) if report.leading.is_cross_fitted else report.leading.tables[key]
    table, chains = table.dropna(subset="sd"), report.chains
    found = []
    urgency = report.urgency(table["label"]) + table["sd"]
    for index, row in (
        table.loc[urgency.nlargest(count).index].iterrows() if report.chain_count else ()
    ):
        if report.subject == "models":
            code = [str(label) for label in chains.labels].index(row["label"])
            series = [codes == code for codes in chains.codes[:_MOST_LINES]]
        else:
            column = [row["position"] if report.subject == "clades" else index]
            parts = [matrix[:, column] for matrix in chains.member_rows[:_MOST_LINES]]
            series = [
                (part.toarray() if hasattr(part, "toarray") else part)[:, 0] for part in parts
            ]
        weights = chains.weights or [np.ones(len(own)) for own in series]
        lines = [_running_mean(*pair) for pair in zip(series, weights, strict=False)]
        found.append(RunningEstimate(row, lines))
    return found


def _plain_table(report: Report) -> pd.DataFrame:
    """Running frequencies settle within the plain interval, and not within the cross-fitted one."""
    fit, members = report.leading.fit, report.leading.members
    if members is not None:
        return with_labels(plain_members(members).summary())
    assert fit is not None
    return models_table(calibrated_models(fit, draws=2), TOP)


def _running_mean(series: np.ndarray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    rows = np.unique(np.linspace(0, len(series) - 1, _POINTS).astype(int))
    return rows + 1.0, np.cumsum(series * weights)[rows] / np.cumsum(weights)[rows]
