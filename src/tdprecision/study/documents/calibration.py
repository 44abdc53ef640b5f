"""The ranking's page: the tables that `templates/calibration.md` shows, from its CSV files."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import stdtrit

from tdprecision.study.documents.render import write_markdown, write_page
from tdprecision.study.methods import built_in_names
from tdprecision.study.tables.calibration import NEAR_ONE, OURS, PAPERS
from tdprecision.study.tables.performance import WRONG
from tdprecision.study.tables.ranking import WORSE
from tdprecision.study.tables.results import SUITE_TITLES, CalibrationResults
from tdprecision.study.tables.suites import HELD_OUT, RARE, SLOW, TUNING

_CONSTANTS: dict[str, Any] = {
    "HELD_OUT": HELD_OUT,
    "TUNING": TUNING,
    "SUITE_TITLES": SUITE_TITLES,
    "NEAR_ONE": NEAR_ONE,
    "RARE": RARE,
    "SLOW": SLOW,
    "WRONG": WRONG,
}
_ENOUGH_RUNS = 20


class CalibrationDocument(CalibrationResults):
    def write(self) -> None:
        write_markdown(self.folder / "calibration.md", "calibration.md", c=self, **_CONSTANTS)

    def write_page(self, figures: Path) -> None:
        record = json.loads((self.folder / "calibration_provenance.json").read_text("utf-8"))
        path = self.folder / "calibration.html"
        write_page(path, "calibration.md", figures, c=self, record=record, **_CONSTANTS)

    @property
    def leading_suite(self) -> str:
        return next(iter(self.rankings))

    @cached_property
    def cases(self) -> pd.DataFrame:
        return self.table("cases")

    def titled(self, name: str) -> pd.DataFrame:
        return self.table(name).merge(self.cases[["case", "title"]])

    def of_interest(self) -> list[str]:
        """A user's methods, the paper's, and ours."""
        users = [method for method in self.study.looks if method not in built_in_names()]
        return [*users, PAPERS, OURS, "recommended"]

    def view(self, suite: str, name: str = "all") -> pd.DataFrame:
        """A ranking, in which a method `is_behind` if another choice of cases would hardly matter.

        That takes a difference beyond its error over runs, and beyond Student's 95% limit over the
        families. One family gives no such error, and so the runs alone decide.
        """
        views = self.named("views")
        rows = views[(views["samplers"] == suite) & (views["view"] == name)]
        rows = self.rankings[suite][0] if name == "all" else rows
        limit = stdtrit(rows["families"] - 1, 0.975) * rows["difference_case_se"]
        return rows.assign(is_behind=(rows["standing"] == WORSE) & ~(rows["difference"] <= limit))

    def without_the_leaders_best_family(self, suite: str) -> tuple[str, pd.Series]:
        """The family whose absence sets the leader furthest back, and the scores without it."""
        overall, singles = self.rankings[suite]
        families = singles["case"].map(self.cases.set_index("case")["family"])
        scores = singles.pivot_table("interval_score", families, "name")
        without = pd.DataFrame({family: scores.drop(family).mean() for family in scores.index})
        leader = overall["name"].iloc[0]
        family = (without.loc[leader] - without.drop(leader).min()).idxmax()
        return family, without[family].sort_values()

    def advice(self, situations: dict[str, str]) -> pd.DataFrame:
        """For each view of the leading suite: the lowest score, and the most even coverage."""
        found = []
        for name, situation in situations.items():
            rows = self.view(self.leading_suite, name)
            if len(rows):
                best, even = rows.iloc[0], rows.loc[rows["coverage_distance"].idxmin()]
                distance = 100 * even["coverage_distance"]
                found.append(
                    {
                        "For": situation,
                        "Cases": str(best["cases"]),
                        "Lowest score": f"{best['name']} (covers {best['coverage']:.0%})",
                        "Most even coverage": f"{even['name']} (off by {distance:.0f})",
                        "Clearly behind": ", ".join(rows["name"][rows["is_behind"]]) or "none",
                    }
                )
        return pd.DataFrame(found)

    def summary(self, suite: str, with_cost: bool) -> pd.DataFrame:
        """The cost differs between runs, and so stays out of the Markdown."""
        rows, cases = self.rankings[suite]

        def with_error(column: str) -> list[str]:
            pairs = zip(rows["difference"], rows[column], strict=True)
            return ["-" if pd.isna(error) or not gap else f"{error:.2f}" for gap, error in pairs]

        table = pd.DataFrame(
            {
                "Method": rows["name"],
                "Score": rows["interval_score"],
                "Behind": rows["difference"],
                "± over runs": with_error("difference_mcse"),
                "± over cases": with_error("difference_case_se"),
                "Coverage, %": (100 * rows["coverage"]).map("{:.1f}".format),
                "Off 90%, points": (100 * rows["coverage_distance"]).map("{:.1f}".format),
                "Width": rows["width"],
                "Missing, %": (100 * rows["missing"]).map("{:.1f}".format),
            }
        )
        if with_cost:
            timings = self.table("timings")
            seconds = timings[timings["case"].isin(cases["case"])].groupby("method")["seconds"]
            costs = 1000 * rows["method"].map(seconds.median())
            table["Cost"] = [f"{float(f'{cost:.1g}'):g} ms" for cost in costs]
        return table

    def side_by_side(self, suite: str, heads: dict[str, str], with_coverage: bool) -> pd.DataFrame:
        """The score in each of these views, in the order of the suite's ranking."""
        table = pd.DataFrame(index=pd.Index(self.rankings[suite][0]["name"], name="Method"))
        for name, head in heads.items():
            rows = self.view(suite, name).set_index("name")
            if len(rows):
                coverage = rows["coverage"].map(" ({:.0%})".format) if with_coverage else ""
                table[head] = rows["interval_score"].map("{:.2f}".format) + coverage
        return table.reset_index()

    def by_case(self) -> pd.DataFrame:
        singles = pd.concat(cases for _, cases in self.rankings.values())
        order = self.rankings[self.leading_suite][0]["name"]
        scores = singles.pivot_table("interval_score", "title", "name", sort=False)[order]
        return scores.rename_axis(index="Case", columns=None).reset_index()

    def worst_unwarned(self) -> pd.DataFrame:
        """The rows of the case in which silence misleads most, of those with enough such runs."""
        rows = self.table("by_warning")
        rows = rows[(rows["method"] == OURS) & ~rows["warned"] & (rows["runs"] >= _ENOUGH_RUNS)]
        rows = rows.sort_values("coverage")
        about = self.cases.rename(columns={"runs": "all_runs"})
        return rows[rows["case"].isin(rows["case"][:1])].merge(about)
