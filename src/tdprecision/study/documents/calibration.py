"""The small tables that `templates/calibration.md` shows, from the calibration's CSV files.

Most show every method. Some set two against each other: the paper's, and ours.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pandas as pd

from tdprecision.study.config.design import CALIBRATED_PAPER_STUDIES
from tdprecision.study.documents.render import write_markdown
from tdprecision.study.methods import built_in_names
from tdprecision.study.tables.calibration import BEST_MODELS, NEAR_ONE, OURS, PAPERS, QUANTITIES
from tdprecision.study.tables.names import with_error
from tdprecision.study.tables.performance import WRONG
from tdprecision.study.tables.ranking import OVER_ALL, TIE, WORSE
from tdprecision.study.tables.results import GOAL, GROUP_TITLES, CalibrationResults

CONSTANTS: dict[str, Any] = {
    "BEST_MODELS": BEST_MODELS,
    "GOAL": GOAL,
    "GROUP_TITLES": GROUP_TITLES,
    "NEAR_ONE": NEAR_ONE,
    "WRONG": WRONG,
}
_CELL = ["case", "kind", "target"]
_ENOUGH_RUNS = 20


class CalibrationDocument(CalibrationResults):
    def write(self) -> None:
        path = self.folder / "calibration.md"
        write_markdown(path, "calibration.md", calibration=self, **CONSTANTS)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Of the methods that have only the visits to go on."""
        return {n: look.label for n, look in self.study.looks.items() if not look.needs_posteriors}

    def of_interest(self, with_leader: bool = False) -> list[str]:
        methods = self.rankings[OVER_ALL][0]["method"].tolist()
        users = [method for method in methods if method not in built_in_names()]
        return list(dict.fromkeys([*methods[: int(with_leader)], *users, PAPERS, OURS]))

    @property
    def rival_that_covers_most(self) -> pd.Series:
        overall = self.rankings[OVER_ALL][0]
        rivals = overall[[not self.study.looks[name].is_tuned for name in overall["method"]]]
        return rivals.loc[rivals["coverage"].idxmax()]

    @property
    def markov_on_the_papers_cases(self) -> pd.Series:
        standing = self._markov_by_case
        return standing[standing.index.str.split().str[0].isin(CALIBRATED_PAPER_STUDIES)]

    @property
    def markov_losses_with_fewer_draws(self) -> int:
        has_fewer = self.table("cases").set_index("case")["markov_draws"].notna()
        return int(((self._markov_by_case == WORSE) & has_fewer).sum())

    @cached_property
    def _markov_by_case(self) -> pd.Series:
        return _of(self.rankings[OVER_ALL][1], PAPERS).set_index("case")["standing"]

    def cases(self) -> pd.DataFrame:
        table = self.table("cases")
        sampler = table["sampler"].mask(table["sampler"] == table["sampler"].shift(), "The same")
        return table.assign(
            sampler=sampler + _as_text(table.pop("settings"), " ({})"),
            iterations=_as_text(table["iterations"], "{:,}"),
            markov_draws=_as_text(table["markov_draws"], "{:.0f}"),
        ).rename(columns={"iterations": "rows a chain", "markov_draws": "fewer Markov draws"})

    def coverages(self, table: str) -> Iterable[tuple[str, float, float]]:
        """The median and the lowest: of the paper's method, ours, and the rival nearest to 90%."""
        found = self.table(table).groupby("method")["coverage"].agg(["median", "min"])
        rival = (found.drop([PAPERS, OURS])["median"] - 0.9).abs().idxmin()
        return list(found.loc[[PAPERS, OURS, rival]].rename(index=self.labels).itertuples())

    def worst_unwarned(self) -> pd.DataFrame:
        """The rows of the case in which silence misleads most, of those with enough such runs."""
        rows = _of(self.table("by_warning"), OURS)
        rows = rows[~rows["warned"] & (rows["runs"] >= _ENOUGH_RUNS)].sort_values("coverage")
        about = self.table("cases").rename(columns={"runs": "all_runs"})
        return rows[rows["case"].isin(rows["case"][:1])].merge(about)

    def leaders(self) -> pd.DataFrame:
        found = []
        for case, rows in self.rankings[OVER_ALL][1].groupby("case", sort=False):
            is_ours = rows["method"].map(lambda method: self.study.looks[method].is_tuned)
            ours, rival = rows[is_ours].iloc[0], rows[~is_ours].iloc[0]
            # Each difference is from the leader, which is one of these two.
            error = max(ours["difference_mcse"], rival["difference_mcse"])
            found.append(
                {
                    "case": case,
                    "leader": rows["name"].iloc[0],
                    "tied with it": ", ".join(rows["name"][rows["standing"] == TIE][1:]),
                    "ours": ours["standing"],
                    "our score": f"{ours['interval_score']:.2f}",
                    "best rival": rival["name"],
                    "ours minus it": with_error(ours["difference"] - rival["difference"], error),
                }
            )
        return pd.DataFrame(found)

    def coverage_of_cells(self) -> pd.DataFrame:
        shares = self.table("").groupby("method", sort=False)["coverage"]
        table = shares.agg(cells="size", lowest="min", median="median", highest="max")
        table.insert(1, "in goal", shares.agg(lambda values: values.between(*GOAL).sum()))
        return table.rename(index=self.labels).reset_index()

    def worst_cells(self) -> pd.DataFrame:
        lowest = self.table("").pivot_table("coverage", "case", "method", "min", sort=False)
        return lowest.rename(columns=self.labels).reset_index()

    def cells_off_goal(self) -> pd.DataFrame:
        ours = _of(self.table(""), OURS).rename(columns={"coverage_mcse": "its error"})
        return ours.loc[
            ~ours["coverage"].between(*GOAL), [*_CELL, "usable", "coverage", "its error"]
        ]

    def relative_widths(self) -> pd.DataFrame:
        markov, ours = (_of(self.table(""), name).set_index(_CELL) for name in (PAPERS, OURS))
        is_right = markov["coverage"].between(*GOAL) & markov["sd_ratio"].between(0.9, 1.1)
        ratios = (ours["width"] / markov["width"]).loc[is_right.index[is_right]]
        by_case = ratios.groupby("case", sort=False)
        return by_case.agg(cells="size", median="median", highest="max").reset_index()

    def warnings_that_fire(self, rows: pd.DataFrame) -> pd.DataFrame:
        shown = rows.drop(columns=["method", "any_warning_mcse"])
        shown = shown.loc[:, (shown != 0).any() | (shown.columns == "any_warning")]
        return shown.rename(columns=lambda name: name.replace("_", " "))

    def recorded_cases(self) -> pd.DataFrame:
        ours = _of(self.table("recorded"), OURS)
        table = ours.groupby("case", sort=False)[["credit", "runs"]].first().fillna("")
        table["quantities"] = _by_case(ours, "targets", "d")
        table["left out"] = _by_case(ours, "left_out", ".0%")
        return table.rename(columns={"credit": "sampler and data"}).reset_index()

    def by_method(self, rows: pd.DataFrame, column: str, digits: str = "") -> pd.DataFrame:
        groups = rows.groupby("method", sort=False)
        table = {self.labels[name]: _by_case(its, column, digits) for name, its in groups}
        return pd.DataFrame(table).reset_index()

    def by_warning(self) -> pd.DataFrame:
        ours, columns = _of(self.table("by_warning"), OURS), {}
        for name, rows in {
            "warned": ours[ours["warned"]],
            "unwarned": ours[~ours["warned"]],
        }.items():
            columns[f"runs {name}"] = _by_case(rows, "runs", "d")
            columns[f"coverage if {name}"] = _by_case(rows, "coverage")
        return pd.DataFrame(columns).reset_index()

    def near_an_end(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.set_index("case")
        ours = _of(rows, OURS)
        columns = {"quantities": ours["targets"]}
        columns |= {label: _percent(_of(rows, m), "past_truth") for m, label in self.labels.items()}
        return pd.DataFrame(
            columns | {"calibrated coverage": _percent(ours, "coverage")}
        ).reset_index()


def _of(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    return rows[rows["method"] == method]


def _as_text(values: pd.Series, form: str) -> list[str]:
    return ["" if pd.isna(value) else form.format(value) for value in values]


def _percent(rows: pd.DataFrame, column: str) -> pd.Series:
    """Without runs there is no share, and with one run no error."""
    shares = pd.Series(_as_text(100 * rows[column], "{:.0f}"), rows.index, dtype=object)
    return (shares + _as_text(100 * rows[f"{column}_mcse"], " ± {:.1f}")).replace("", "-")


def _by_case(rows: pd.DataFrame, column: str, digits: str = "") -> pd.Series:
    """As "best models / sets". Without `digits`, each is a percentage with its error."""
    texts = _as_text(rows[column], f"{{:{digits}}}") if digits else _percent(rows, column)
    found = dict(zip(zip(rows["case"], rows["quantities"], strict=True), texts, strict=True))
    cases = pd.Index(rows["case"].unique(), name="case")
    return pd.Series([" / ".join(found.get((c, q), "-") for q in QUANTITIES) for c in cases], cases)
