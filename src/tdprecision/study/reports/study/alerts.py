"""What a reader must know before trusting a study's numbers."""

from collections.abc import Iterator, Sequence

from tdprecision.study.reports.study.results import StudyResults

DOUBTS_APART = " | "  # Between the sentences in the column `doubts` of conditions.csv.
_MOST_NAMED = 3


def alerts(results: StudyResults) -> Iterator[str]:
    cells, name = results.conditions, results.study.name
    with_copies = cells[cells["copies"] > 0].drop_duplicates("condition")
    if len(with_copies):
        first = with_copies.iloc[0]
        place = f" with {first['condition']}" if first["condition"] else ""
        others = f", as in {len(with_copies) - 1:,} more conditions" if len(with_copies) > 1 else ""
        yield (
            f"In {name}{place}, {first['copies']:,} of the {first['runs']:,} replications are "
            f"identical to an earlier one{others}. Coverage and its error then mean nothing. A "
            "sampler must take all its randomness from rng, and recorded runs must differ."
        )
    doubts = (text for own in cells["doubts"].dropna() for text in own.split(DOUBTS_APART))
    yield from dict.fromkeys(doubts)
    lost = cells[cells["failed"] == cells["runs"]]
    without_chains = lost["median_models"].isna()
    if without_chains.any():
        conditions = _some(lost["condition"][without_chains].unique())
        yield f"The sampler failed in every replication with {conditions}."
    for entrant, rows in lost[~without_chains].groupby("entrant", sort=False):
        failures = results.failures
        is_own = (failures["entrant"] == entrant) & failures["condition"].isin(rows["condition"])
        place = f" with {_some(rows['condition'].unique())}" if results.factors else ""
        yield f"{entrant} failed in every replication{place}: {failures['error'][is_own].iloc[0]}"
    usable = results.summary.groupby("entrant", sort=False)["usable"].sum()
    for entrant in usable.index[usable == 0].difference(lost["entrant"], sort=False):
        yield f"{entrant} gave no interval in any replication."
    if cells["failed"].any():
        failed, runs = cells["failed"].sum(), cells["runs"].sum()
        yield f"{failed:,} of the {runs:,} runs failed. They count as misses."


def _some(conditions: Sequence[str]) -> str:
    rest = len(conditions) - _MOST_NAMED
    return "; ".join(conditions[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
