"""Our numbers against the published ones. `expected.agreement` has the rule for each kind."""

import math
from collections.abc import Collection, Mapping

import pandas as pd

from tdprecision.study.expected.agreement import (
    CHECKED,
    COLUMNS,
    DIFFERS,
    ERRORS,
    INPUT,
    MATCHES,
    NOT_COMPARED,
    SHOWN_RUN,
    UNSTABLE,
    central_range,
    judge,
)
from tdprecision.study.measures import Statistic
from tdprecision.study.paper.section3_mixtures import refitted_ess, trace_id

_PARTS = {
    r"figure2\.markov.*sd": "Figure 2, Markov SD",
    r"figure2\.iid.*sd": "Figure 2, i.i.d. SD",
    r"figure2\..*coverage": "Figure 2, coverage",
    r"table[23]\..*\.mean": "Tables, probabilities",
    r"table[23]\..*\.sd_(?:iid|markov)": "Tables, reported SDs",
    r"table[23]\..*\.sd": "Tables, SDs over runs",
    r"table3\..*\.(?:rank_mean|same_rank.*|top10.*)": "Table 3, ranks and shares",
    r"table3\..*\.rank_sd.*": "Table 3, SDs of ranks",
    r"(?!table|figure2).*": "Text and captions",
}


def compare(
    published: pd.DataFrame,
    found: Mapping[str, Statistic],
    changed: Collection[str],
    shown: Mapping[str, Statistic] | None = None,
) -> pd.DataFrame:
    """One row for each published number, with its verdict.

    `found` holds the results of our runs, and `shown` what we get from the runs that the paper
    itself draws. Such a run alone decides its number: that some other run could give the printed
    value does not reproduce it. The numbers of a study that is among `changed` are not set beside
    ours at all.
    """
    rows = []
    for entry in published.to_dict("records"):
        if entry["study"] in changed:
            rows.append({"id": entry["id"], "verdict": NOT_COMPARED, "rule": entry["rule"]})
        else:
            ours = (shown or {}) if entry["rule"] == SHOWN_RUN else found
            rows.append(judge(entry, ours.get(entry["id"], Statistic(math.nan))))
    return pd.DataFrame(rows, columns=COLUMNS)


def compare_own_chains(
    published: pd.DataFrame, chains: pd.DataFrame, found: Mapping[str, Statistic] | None = None
) -> pd.DataFrame:
    """Figure 1's caption against its own chains. Only the posterior draws vary between fits.

    The last two columns give the range of the ESS over our new chains of the same kind, from
    `found`. They show how ordinary the caption's value is, and have no part in the verdict.
    """
    entries, rows = published.set_index("id", drop=False), []
    for beta, chain in chains.items():
        converged, early = refitted_ess(chain)
        judged = judge(entries.loc[trace_id(beta)], early)
        low, high = central_range((found or {}).get(trace_id(beta), Statistic(math.nan)))
        rows.append(
            {"beta": beta, "caption": judged["published"]}
            | {"converged": converged.value, "stopped_early": early.value}
            | {key: judged[key] for key in ("low", "high", "verdict")}
            | {"new_chains_low": low, "new_chains_high": high}
        )
    return pd.DataFrame(rows)


def is_plotted(table: pd.DataFrame) -> pd.Series:
    return table["id"].str.startswith("figure2.")


def is_input(table: pd.DataFrame) -> pd.Series:
    return table["rule"] == INPUT


def counted(table: pd.DataFrame) -> pd.DataFrame:
    """The compared results. Input data are copied from the paper, so they reproduce nothing."""
    return table[~is_input(table) & (table["verdict"] != NOT_COMPARED)]


def is_excused(table: pd.DataFrame, known_ids: Collection[str]) -> pd.Series:
    """The known differences. Wrong input data are a mistake of ours, which no list excuses."""
    return (table["verdict"] == DIFFERS) & table["id"].isin(known_ids) & ~is_input(table)


def headline(table: pd.DataFrame) -> str:
    """The verdicts on all of the paper's results, in one sentence."""
    results = counted(table)
    if results.empty:
        return "No number is compared with the paper's."
    return f"Of {len(results)} published results: {_counts(results)}."


def tally(table: pd.DataFrame) -> list[str]:
    """The verdicts, counted for the printed results, the plotted ones and the input data."""
    plotted, inputs = is_plotted(table), is_input(table)
    groups = {
        "Printed numbers": table[~plotted & ~inputs],
        "Figure 2's points": table[plotted],
        "Input data, not counted": table[inputs],
    }
    return [f"{what}: {_counts(rows)}." for what, rows in groups.items() if len(rows)]


def _counts(table: pd.DataFrame) -> str:
    counts = table["verdict"].value_counts()
    words = {
        MATCHES: MATCHES,
        CHECKED: CHECKED,
        DIFFERS: DIFFERS if counts.get(DIFFERS) == 1 else "differ",
        UNSTABLE: "not judged",
        NOT_COMPARED: NOT_COMPARED,
    }
    return ", ".join(f"{counts[name]} {word}" for name, word in words.items() if name in counts)


def by_part(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each part of the paper that has any."""
    parts = {name: table[table["id"].str.fullmatch(ids)] for ids, name in _PARTS.items()}
    return {name: rows for name, rows in parts.items() if len(rows)}


def standardised(numbers: pd.DataFrame) -> pd.Series:
    """Ours minus the paper's, on the scale on which every rule ends at ±`ERRORS`."""
    ours, gap = numbers["replicated"], numbers["replicated"] - numbers["published"]
    allowed = (ours - numbers["low"]).where(gap > 0, numbers["high"] - ours)
    return ERRORS * gap / allowed
