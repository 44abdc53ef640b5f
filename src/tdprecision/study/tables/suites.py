"""The ranking over many cases: the held-out ones, and those on which our methods were tuned.

Similar cases must not outvote the others. So in a suite each family of samplers has the same
weight, which its cases share. The error over cases is that of a mean over those families.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tdprecision.study import measures
from tdprecision.study.config.conditions import USUAL_LEVEL, factor_name
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.measures import Estimates
from tdprecision.study.tables import ranking
from tdprecision.study.tables.performance import Row, with_errors
from tdprecision.study.tables.ranking import OVER_ALL, MethodComparison, followed_estimates

HELD_OUT, TUNING = "held_out", "tuning"
BUILT_IN, RECORDED, KNOWN = "built-in", "recorded", "known posteriors"
SUITES = {HELD_OUT: (HELD_OUT,), TUNING: (BUILT_IN, RECORDED)}
# Programs read these older groups, which have no held-out case and weigh all their cases alike.
_PLAIN_GROUPS = {OVER_ALL: SUITES[TUNING]} | {kind: (kind,) for kind in (BUILT_IN, RECORDED, KNOWN)}
RARE = 0.05  # A probability is rare if it is nearer than this to 0 or 1.
SLOW = 100  # A case is slow if its median probability has a lower true ESS.


@dataclass(frozen=True, eq=False)
class RankedCase:
    """One sampler on one posterior, with the outcome of each method."""

    outcomes: Sequence[Outcome]

    @property
    def name(self) -> str:
        return case_name(self.outcomes[0])

    @property
    def family(self) -> str:
        return self.outcomes[0].study.family or self.outcomes[0].study.name

    @property
    def kind(self) -> str:
        first = self.outcomes[0]
        is_recorded = first.cell.condition.sampler == "recorded"
        return HELD_OUT if first.study.is_held_out else RECORDED if is_recorded else BUILT_IN

    @property
    def rivals(self) -> list[Outcome]:
        """A method that needs the posteriors has more to go on, so it is ranked apart."""
        return [outcome for outcome in self.outcomes if not outcome.look.needs_posteriors]

    @cached_property
    def comparison(self) -> MethodComparison | None:
        return ranking.compare_methods(self.rivals, USUAL_LEVEL)

    @cached_property
    def true_ess(self) -> float:
        """The median over its probabilities of p (1 - p) over the squared true error."""
        found = _of_kind(("common", "rare"), self.outcomes[0], USUAL_LEVEL)
        error = measures.rmse(replace(found, estimate=found.frequency)).value
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(pd.Series(found.truth * (1 - found.truth) / error**2).median())


def case_name(outcome: Outcome) -> str:
    varied = outcome.cell.varied.items()
    values = (v if isinstance(v, str) else f"{factor_name(key)}={v}" for key, v in varied)
    return " ".join([outcome.study.name, *values])


def case_title(outcome: Outcome) -> str:
    """What a reader calls it, as in "The paper's mixture chain, β = 0.8"."""
    varied = outcome.cell.varied.items()
    values = (v.upper() if isinstance(v, str) else f"{factor_name(key)} = {v}" for key, v in varied)
    return ", ".join([outcome.study.title or outcome.study.name, *values]).replace("beta =", "β =")


Compared = list[tuple[RankedCase, MethodComparison]]


def ranking_rows(cases: Sequence[RankedCase]) -> Iterator[Row]:
    """Over each group of cases, and then case by case."""
    compared = []
    for case in cases:
        compared.append((case.kind, case, case.comparison))
        if len(case.rivals) < len(case.outcomes):
            compared.append((KNOWN, case, ranking.compare_methods(case.outcomes, USUAL_LEVEL)))
    for group, kinds in (_PLAIN_GROUPS | SUITES).items():
        chosen = [(case, one) for kind, case, one in compared if one and kind in kinds]
        for row in _summarised(chosen, by_family=group in SUITES):
            yield {"case": OVER_ALL, "samplers": group, **row}
    for kind, case, comparison in compared:
        for row in _summarised([(case, comparison)] if comparison else [], by_family=False):
            yield {"case": case.name, "samplers": kind, **row}


def view_rows(cases: Sequence[RankedCase]) -> Iterator[Row]:
    """Each suite's ranking on a part of its quantities or cases, and with one shape of interval."""
    views = {kind: partial(_of_kind, (kind,)) for kind in ("common", "rare", "Bayes factors")}
    views |= {"normal": partial(_reshaped, False), "Wilson": partial(_reshaped, True)}
    for suite, kinds in SUITES.items():
        members = [case for case in cases if case.kind in kinds]
        parts = {
            name: [
                (case, ranking.compare_methods(case.rivals, USUAL_LEVEL, view)) for case in members
            ]
            for name, view in views.items()
        }
        parts["slow"] = [(case, case.comparison) for case in members if case.true_ess < SLOW]
        parts["fast"] = [(case, case.comparison) for case in members if case.true_ess >= SLOW]
        for name, part in parts.items():
            for row in _summarised([(case, one) for case, one in part if one], by_family=True):
                yield {"samplers": suite, "view": name, **row}


def _summarised(compared: Compared, by_family: bool) -> Iterator[Row]:
    """The ranking's rows, with what is known only over several cases."""
    if not compared:
        return
    families = [case.family if by_family else case.name for case, _ in compared]
    sizes, comparisons = Counter(families), [comparison for _, comparison in compared]
    weights = [1 / sizes[family] for family in families]
    overall = ranking.averaged(comparisons, weights) if comparisons[1:] else comparisons[0]
    label = {columns["method"]: name for name, columns in overall.methods.items()}

    def by_families(method: str, figure: str, about: float = 0) -> pd.Series:
        values = pd.Series([one.figures[label[method]][figure].value for one in comparisons])
        return (values - about).abs().groupby(families).mean()

    for row in ranking.ranked(overall):
        scores, best = (by_families(row[key], "interval_score") for key in ("method", "best"))
        yield row | {
            "cases": len(compared),
            "families": len({case.family for case, _ in compared}),
            "interval_score_case_se": scores.sem(),
            "difference_case_se": (scores - best).sem(),
            "coverage_distance": by_families(row["method"], "coverage", USUAL_LEVEL).mean(),
            **with_errors(missing=overall.figures[label[row["method"]]]["missing"]),
        }


def _of_kind(kinds: Sequence[str], outcome: Outcome, level: float) -> Estimates:
    def kind_of(kind: str, truth: float) -> str:
        is_rare = min(truth, 1 - truth) < RARE
        return "Bayes factors" if kind == "log_bayes_factor" else "rare" if is_rare else "common"

    followed = outcome.truth.followed.items()
    return outcome.of_several(
        [target for target, p in followed if kind_of(target[0], p) in kinds], level
    )


def _reshaped(as_wilson: bool, outcome: Outcome, level: float) -> Estimates:
    """The method's SD about the frequency: in a normal interval, or for a probability in Wilson's.

    Wilson's (1927) is that for p (1 - p) / SD² independent draws. What a run never saw change gets
    no interval.
    """
    found, z = followed_estimates(outcome, level), ndtri((1 + level) / 2)
    is_probability = np.array([kind != "log_bayes_factor" for kind, _ in outcome.truth.followed])
    p = found.frequency
    sd = np.where(is_probability & ((p == 0) | (p == 1)), math.nan, found.sd)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        pull = np.where(is_probability & as_wilson, (z * sd) ** 2 / (p * (1 - p)), 0)
        centre, half = (p + pull / 2) / (1 + pull), np.hypot(z * sd, pull / 2) / (1 + pull)
    return replace(found, estimate=p, sd=sd, lower=centre - half, upper=centre + half)
