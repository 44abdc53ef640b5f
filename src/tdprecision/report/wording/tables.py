"""The tables of a report, each with the sentences that belong beneath it.

A brief report has what its user reports, and a glance at the models behind it. A full one has all.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tdprecision.chains import name_of_bits
from tdprecision.common.text import counted, probability_text, rough_ess, two_digits
from tdprecision.judging.topologies import Topologies
from tdprecision.report import TOP
from tdprecision.report.by_chain import by_chain
from tdprecision.report.report import Report
from tdprecision.report.wording import cells
from tdprecision.report.wording.cells import TextColumns, TextTable, Topic
from tdprecision.results.averages import IF_INCLUDED, INCLUSION

# The titles of the topics that have a picture on a page.
VARIABLES, MODELS, TOPOLOGIES = "Inclusion probabilities", "Models", "Topologies"
CLADES, CHAINS = "Clades", "The chains side by side"

# Rows in a brief and in a full report. A brief one is to fit a screen.
_VARIABLE_ROWS, _CLADE_ROWS, _SIDE_ROWS = (15, 40), (6, 20), (3, TOP)
_MOST_CHAINS, _ROWS_BY_CHAIN = 8, 5
_LONGEST_NEWICK, _LONGEST_NAME, _SHORT_LABEL = 400, 120, 24
_RANK_COLUMNS = {"keeps rank": "p_same_rank", "stays on top": "p_top", "order to here": "p_order"}

_FEW_SWITCHES_NOTE = "* Rests on few switches, so go by its interval and not by its SD."

Items = Iterator[TextTable | str]


def topics(report: Report, full: bool) -> list[Topic]:
    """In the order of their interest: what was asked for, then what the user reports."""
    found = [
        Topic("Bayes factors", [*_bayes_factors(report, full)]),
        Topic("Sets of models", [*_sets(report)]),
        Topic("Averages", [*_averages(report, full)]),
        Topic(VARIABLES, [*_variables(report, full)]),
        Topic(CLADES, [*_clades(report, full)]),
        Topic(TOPOLOGIES if report.topologies else MODELS, [*_models(report, full)]),
        Topic("Ranks", [*_ranks(report)]),
        Topic(CHAINS, [*_chains(report, full)]),
    ]
    return [topic for topic in found if topic.items]


def shown_variables(report: Report, full: bool = True) -> pd.DataFrame:
    """All in their own order if they are few, and otherwise the most probable.

    One that a warning names comes first.
    """
    table, rows = report.leading.tables["inclusion"], report.request.top or _VARIABLE_ROWS[full]
    urgency = report.urgency(table["label"]) + table["frequency"]
    return table if len(table) <= rows else table.loc[urgency.nlargest(rows).index]


def shown_clades(report: Report, full: bool = True) -> pd.DataFrame:
    """Those that a warning names, then the undecided ones, and then those with the largest SD.

    A short run leaves even the clades of every tree undecided, but those are no news.
    """
    table = report.leading.tables["clades"]
    is_open = (table["support"] == "undecided") & table["sd"].notna()
    urgency = report.urgency(table["label"]) + is_open + table["sd"].fillna(0)
    return table.loc[urgency.nlargest(report.request.top or _CLADE_ROWS[full]).index]


def model_names(report: Report, labels: pd.Series, whole: bool = False) -> list[str]:
    """Models of indicators go by their variables, cut short unless `whole`. Others are labels."""
    if report.topologies or not report.chains.names:
        return [*labels]
    names = (name_of_bits(report.chains.names, label) for label in labels)
    return [name if whole else cells.shortened(name, _LONGEST_NAME) for name in names]


def reasons(table: pd.DataFrame) -> Iterator[str]:
    """Why an estimate is undefined, and what a defined one assumes."""
    for row in table.dropna(subset="reason").drop_duplicates("reason").itertuples():
        yield f"{row.label} is undefined. {row.reason}"
    for row in table.dropna(subset="note").itertuples():
        yield f"{row.label}: {row.note}"


def parts_given(averages: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The inclusion probabilities and the means if included, under the usual names of columns."""
    included, if_included = (
        averages.filter(regex=f"^{prefix}").rename(
            columns=lambda name, prefix=prefix: name.removeprefix(prefix)[1:] or "mean"
        )
        for prefix in (INCLUSION, IF_INCLUDED)
    )
    return included, if_included


def _averages(report: Report, full: bool) -> Items:
    table = report.leading.tables.get("averages")
    if table is None:
        return
    shown = table.head(report.request.top or _VARIABLE_ROWS[full])
    parts = {"mean of": shown}
    if "given" in shown:
        included, if_included = parts_given(shown)
        pairs = [f"{row.label} (by {row.given})" for row in shown.itertuples()]
        columns = {"inclusion of": pairs, **cells.probability_columns(included)}
        yield TextTable("How often each column is in the model", columns)
        yield from _mark_explained(included)
        parts = {"mean, with 0 if out": shown, "mean if included": if_included}
    for heading, part in parts.items():
        columns = {heading: [*shown["label"]], **cells.mean_columns(part)}
        yield TextTable("The mean of each column", columns)
        if part["few_switches"].any():
            yield "* Rests on few stays, so even its interval may be too narrow."
    if len(table) > len(shown):
        yield f"and {len(table) - len(shown):,} more ({_see_all(report)})"


def _variables(report: Report, full: bool) -> Items:
    if report.subject != "variables":
        return
    table, shown = report.leading.tables["inclusion"], shown_variables(report, full)
    columns = {"variable": [*shown["label"]], **cells.probability_columns(shown)}
    columns |= _plain_frequency(report, shown)
    if full and "switches" in shown:
        columns["switches"] = cells.counts(shown["switches"])
    if not full and "prior" in shown:
        factors = factor_columns(shown)
        columns |= {
            "Bayes factor": factors["Bayes factor"],
            "its interval": factors["90% interval"],
        }
    if "support" in shown:
        columns[f"vs {report.request.threshold:g}"] = [*shown["support"]]
    yield TextTable("How often each variable is in the model", columns)
    yield from _mark_explained(shown)
    rest = table.drop(shown.index)
    if len(rest):
        most = probability_text(rest["mean"].max())
        yield f"and {len(rest):,} more, none above {most} ({_see_all(report)})"
    if report.request.threshold is not None:
        yield selection(report)
    if full:
        yield from _factors_of_members("variable", shown)
    sizes = report.leading.tables.get("model_size")
    if full and sizes is not None and len(table) > 1:
        yield from _model_size(sizes, report.request.top or TOP)


def selected(table: pd.DataFrame, threshold: float) -> tuple[list[str], list[str]]:
    """The variables whose estimates reach the threshold, and those that cannot yet be placed."""
    labels = table["label"]
    return [*labels[table["mean"] >= threshold]], [*labels[table["support"] == "undecided"]]


def selection(report: Report, whole: bool = False) -> str:
    threshold = report.request.threshold
    assert threshold is not None
    chosen, undecided = selected(report.leading.tables["inclusion"], threshold)
    what = "median-probability model" if threshold == 0.5 else f"model at {threshold:g}"
    longest = sys.maxsize if whole else _LONGEST_NEWICK
    model = cells.shortened(" + ".join(chosen) or "(none)", longest)
    if not undecided:
        return f"The {what} is {model}. No variable is undecided."
    names = cells.shortened(", ".join(undecided), longest)
    return f"The {what} is {model}. Undecided, with {threshold:g} inside the interval: {names}."


def _model_size(table: pd.DataFrame, rows: int) -> Items:
    size, shares = table["label"].astype(int).to_numpy(), table["frequency"]
    # The most probable run of neighbouring sizes, so that the table has no gaps.
    last = max(shares.rolling(rows, min_periods=1).sum().argmax(), rows - 1)
    shown = table.iloc[last + 1 - rows : last + 1]
    columns = {"model size": [*shown["label"]], **cells.probability_columns(shown)}
    yield TextTable("How many variables the model has", columns)
    yield from _mark_explained(shown)
    low, high = size[np.searchsorted(shares.cumsum(), [0.05, 0.95])]
    yield f"The mean size is {size @ shares:.1f}, and its central 90% is {low:,} to {high:,}."


def factor_columns(table: pd.DataFrame) -> TextColumns:
    low, high = table["bayes_factor_q5"], table["bayes_factor_q95"]
    ends = {"q5": low, "q50": table["bayes_factor"], "q95": high}
    ends["lower_bound"] = low.where(table["lower_bound"].notna())
    ends["upper_bound"] = high.where(table["upper_bound"].notna())
    return cells.ratio_columns(pd.DataFrame(ends), "Bayes factor")


def _factors_of_members(heading: str, table: pd.DataFrame) -> Items:
    table = table.dropna(subset="prior") if "prior" in table else table[:0]
    if len(table):
        columns = {heading: [*table["label"]], "prior": [f"{p:.4g}" for p in table["prior"]]}
        caption = "The evidence for inclusion: posterior odds over prior odds"
        yield TextTable(caption, columns | factor_columns(table))


def _clades(report: Report, full: bool) -> Items:
    topologies = report.topologies
    if topologies is None:
        return
    table, shown = report.leading.tables["clades"], shown_clades(report, full)
    if len(shown):
        columns = {topologies.noun: [*shown["label"]], **cells.probability_columns(shown)}
        columns[f"vs {topologies.threshold:g}"] = [*shown["support"]]
        yield TextTable(f"The most uncertain {topologies.noun}s", columns)
        yield from _mark_explained(shown)
    yield _support(table, topologies)
    yield from _factors_of_members(topologies.noun, _with_priors(table, shown))
    species = report.leading.tables.get("species")
    if species is not None:
        columns = {"species": [*species["label"]], **cells.probability_columns(species)}
        yield TextTable("How many species there are", columns)


def _with_priors(table: pd.DataFrame, shown: pd.DataFrame) -> pd.DataFrame:
    """The clades that were given a prior by name, or those `shown` if all have one."""
    return shown if "prior" not in table or table["prior"].notna().all() else table


def _support(table: pd.DataFrame, topologies: Topologies) -> str:
    """How many clades can be placed above or below the threshold."""
    above, below = ((table["support"] == side).sum() for side in ("above", "below"))
    undecided = len(table) - above - below
    rest = f"{undecided:,} cannot yet be placed" if undecided else "none is undecided"
    return (
        f"Of {counted(len(table), topologies.noun)}, the interval lies above "
        f"{topologies.threshold:g} for {above:,} and below it for {below:,}; {rest}."
    )


def _models(report: Report, full: bool) -> Items:
    if report.subject == "averages":
        return
    if report.no_models:
        yield report.no_models
        return
    table, topologies = report.leading.tables["models"], report.topologies
    rows = report.request.top or (TOP if report.subject == "models" else _SIDE_ROWS[full])
    shown, noun = table.head(rows), "topology" if topologies else "model"
    columns = {noun: model_names(report, shown["label"])}
    if not topologies and 0 < len(report.chains.names) <= _SHORT_LABEL:
        columns["label"] = [*shown["label"]]  # Flags take the label, so a short one stays.
    columns |= cells.probability_columns(shown) | _markov_sd(report, "models", shown)
    columns |= _plain_frequency(report, shown)
    yield TextTable(f"The probability of each {noun}", columns)
    yield from _mark_explained(shown)
    rest = table.iloc[rows:]
    if len(rest):
        share = probability_text(
            rest["mean" if report.leading.is_cross_fitted else "frequency"].sum(), shown["sd"].max()
        )
        if report.request.is_command:
            yield f"and {len(rest):,} more, with {share} in all ({_see_all(report)})"
        else:  # The summary() of variables has no models.
            where = f" ({_see_all(report)})" if report.subject == "models" else ""
            models = report.vocabulary.terms["models"]
            yield f"and {len(rest):,} more {models}, with {share} in all{where}"
    unvisited = table[table["visits"] == 0]
    if len(unvisited):
        yield f"Never visited: {cells.some(model_names(report, unvisited['label']))}"
    if topologies:
        yield from (_topology(topologies, name) for name in shown["label"] if full)
        size = f"{topologies.trees.credible_set_size():,} of the {report.visited:,} topologies"
        yield f"The 95% credible set holds {size} visited."


def _topology(topologies: Topologies, name: str) -> str:
    newick = topologies.newick(name)
    new = topologies.new_clades(name) if name != "tree_1" and len(newick) > 76 else []
    if new:
        return cells.shortened(f"{name} has, unlike tree_1: {'; '.join(new)}", _LONGEST_NEWICK // 2)
    return f"{name} = {cells.shortened(newick, _LONGEST_NEWICK)}"


def _sets(report: Report) -> Items:
    table = report.leading.tables.get("probabilities")
    if table is None:
        return
    columns = {"probability": set_names(report), **cells.probability_columns(table)}
    columns |= _markov_sd(report, "probabilities", table) | _plain_frequency(report, table)
    yield TextTable("The probability of each set", columns)
    yield from reasons(table)


def _bayes_factors(report: Report, full: bool) -> Items:
    tables = report.leading.tables
    if "bayes_factors" not in tables:
        return
    table, logs = tables["bayes_factors"], tables["log_bayes_factors"]
    columns = {"Bayes factor": factor_names(report), **cells.ratio_columns(table, "median")}
    of_logs = cells.ratio_columns(logs, "log", is_log=True)
    columns |= {"natural log": of_logs["log"], "its SD": [*map(two_digits, logs["sd"])]}
    # With huge prior odds only the log has an interval or a bound.
    if full or table["q5"].isna().any():
        columns["its interval"] = of_logs["90% interval"]
    columns |= _markov_sd(report, "log_bayes_factors", logs)
    if "by_visits" in table:
        columns["by the visits"] = [f"{value:.3g}" for value in table["by_visits"]]
    yield TextTable("Posterior odds over prior odds", columns)
    yield from reasons(table)


def set_names(report: Report, whole: bool = False) -> list[str]:
    table = report.leading.tables["probabilities"]
    if not _has_named_models(report):
        return [*table["label"]]
    return [f"P({_set_name(report, models, whole)})" for models in table["models"]]


def factor_names(report: Report, whole: bool = False) -> list[str]:
    table = report.leading.tables["bayes_factors"]
    if not _has_named_models(report):
        return [*table["label"]]
    sides = zip(table["numerator"], table["denominator"], strict=True)
    return [f"B({_set_name(report, a, whole)}, {_set_name(report, b, whole)})" for a, b in sides]


def _has_named_models(report: Report) -> bool:
    return bool(report.chains.names) and not report.topologies


def _set_name(report: Report, labels: list[str], whole: bool) -> str:
    shown = labels if whole else labels[:6]
    names = model_names(report, pd.Series(shown), whole) + ["…"] * (len(shown) < len(labels))
    return names[0] if len(names) == 1 else "{" + ", ".join(names) + "}"


def _ranks(report: Report) -> Items:
    table = report.leading.tables.get("ranks")
    if table is None:
        return
    columns = {"model": model_names(report, table["label"]), "rank": cells.counts(table["rank"])}
    columns["mean rank"] = ["-" if np.isnan(rank) else f"{rank:.1f}" for rank in table["rank_mean"]]
    columns |= {name: [*map(cells.percent, table[key])] for name, key in _RANK_COLUMNS.items()}
    yield TextTable("How often the draws keep the ranks", columns)


def _chains(report: Report, full: bool) -> Items:
    """A brief report has this table only where it explains a warning."""
    disagree = any(warning.code == "chains_disagree" for warning in report.leading.warnings)
    found = by_chain(report) if (full or disagree) and (report.chain_count or 0) > 1 else None
    if found is not None:
        frequencies = found.most_different(report.request.top or (_ROWS_BY_CHAIN if full else 2))
        names = [*frequencies.index]
        names = model_names(report, pd.Series(names)) if report.subject == "models" else names
        heading, rows = "by chain", pd.concat([found.about.T, frequencies]).add_prefix("chain ")
        if len(found.about) > _MOST_CHAINS:
            heading = f"of {len(found.about):,} chains"
            rows = rows.quantile([0, 0.5, 1], axis=1).T.set_axis(
                ["least", "median", "most"], axis=1
            )
        columns = {heading: [report.vocabulary.terms["rows"], "overall ESS", *names]}
        for name, (iterations, ess, *shares) in rows.items():
            sds = (np.sqrt(share * (1 - share) / ess) for share in shares)
            about = [*cells.counts([iterations]), rough_ess(ess, undefined="-")]
            columns[name] = [*about, *map(probability_text, shares, sds)]
        yield TextTable("Each chain on its own, with the frequencies that differ most", columns)
    spread = report.topologies and report.topologies.trees.split_frequency_sd()
    if spread:
        average, largest = map(two_digits, spread)
        yield f"The mean SD of split frequencies (ASDSF) is {average}; the largest is {largest}."


def _plain_frequency(report: Report, shown: pd.DataFrame) -> TextColumns:
    if not report.leading.is_cross_fitted or "frequency" not in shown:
        return {}
    return {"frequency": [*map(probability_text, shown["frequency"])]}


def _markov_sd(report: Report, key: str, shown: pd.DataFrame) -> TextColumns:
    """Where the calibrated error bars lead, the Markov method's SD stands last, for comparison."""
    if not report.has_markov_beside:
        return {}
    other = report.findings.tables[key]
    if key == "models":  # The methods may put these in different orders.
        other = other.set_index("label").reindex(shown["label"])
    return {"Markov SD": [*map(two_digits, other["sd"])]}


def _mark_explained(shown: pd.DataFrame) -> Iterator[str]:
    if "few_switches" in shown and shown["few_switches"].any():
        yield _FEW_SWITCHES_NOTE


def _see_all(report: Report) -> str:
    if report.request.is_command:
        return "see --top, --csv, --json"
    return "see summary()" if report.calibrated is None else "see recommended.summary()"
