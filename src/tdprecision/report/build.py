"""From a `Judgement` to a `Report`: the tables of what was judged, and the notes on them."""

import math

import pandas as pd

from tdprecision.judging.evidence import Evidence
from tdprecision.judging.judgement import Judgement
from tdprecision.judging.targets import ESS, Target
from tdprecision.messages import Vocabulary, in_words
from tdprecision.report import member_tables
from tdprecision.report.answers import answers, averages_table, with_labels
from tdprecision.report.member_tables import Tables
from tdprecision.report.report import Findings, Report
from tdprecision.results import model_tables

_INCLUSION_HINT = "Labels have one digit a variable; --inclusion gives each one's probability."


def report_on(judged: Judgement, full: bool) -> Report:
    """Unless `full`, only the tables that the brief text shows are made."""
    members = _of_members(judged, judged.leading, full)
    leading = findings = _findings(judged, judged.leading, members, judged.targets)
    if judged.leading is not judged.default:
        targets = judged.targets_of(judged.default) if full else []
        if judged.default.members is not judged.leading.members:
            members = _of_members(judged, judged.default, full)
        findings = _findings(judged, judged.default, members, targets)
    hints = judged.asked.hints
    if judged.subject == "models" and judged.chains.members and judged.request.is_command:
        hints += (_INCLUSION_HINT,)
    return Report(
        subject=judged.subject,
        request=judged.request,
        chains=judged.chains,
        iterations=judged.leading.judged[0].iterations,
        switches=judged.switches,
        visited=judged.visited,
        verdict=judged.verdict,
        targets=judged.targets,
        findings=findings,
        calibrated=None if leading is findings else leading,
        topologies=judged.topologies,
        assumptions=_assumptions(judged, findings),
        hints=hints,
        no_models=judged.no_models,
        vocabulary=judged.vocabulary,
    )


def _of_members(judged: Judgement, evidence: Evidence, full: bool) -> Tables:
    found, fit, request = evidence.members, evidence.fit, judged.request
    if judged.subject in ("models", "averages"):
        return {}
    if found is not None and judged.topologies:
        return member_tables.of_clades(found, judged.topologies, request)
    if found is None:
        assert fit is not None
        summary = model_tables.inclusion(fit)
    else:
        summary = found.summary()
    tables = {
        "inclusion": member_tables.of_variables(summary, judged.prior_inclusion, request.threshold)
    }
    return tables | ({"model_size": with_labels(found.model_size())} if found and full else {})


def _findings(
    judged: Judgement, evidence: Evidence, members: Tables, targets: list[Target]
) -> Findings:
    fit, vocabulary = evidence.fit, judged.vocabulary
    tables = {} if fit is None else answers(judged.request, fit, judged.asked, vocabulary)
    tables |= members
    if evidence.averages is not None:
        tables["averages"] = averages_table(evidence.averages, members.get("inclusion"))
    tables |= {"targets": _targets_table(targets, evidence, vocabulary)}
    return Findings(**vars(evidence), tables=tables)


def _targets_table(
    targets: list[Target], evidence: Evidence, vocabulary: Vocabulary
) -> pd.DataFrame:
    rows = []
    for target in targets:
        row = {**vars(target), "slowest": None, "slowest_ess": math.nan}
        if target.label == ESS:
            row |= {
                "slowest": evidence.slowest.quantity or None,
                "slowest_ess": evidence.slowest.ess,
            }
        rows.append(
            {k: in_words(v, vocabulary) if isinstance(v, str) else v for k, v in row.items()}
        )
    # As objects, whole numbers stay whole beside an undefined one.
    return pd.DataFrame(rows, dtype=object)


def _assumptions(judged: Judgement, findings: Findings) -> tuple[str, ...]:
    fit, members = findings.fit, findings.members
    found = [*(members.notes if members else ())]
    found += findings.averages.notes if findings.averages else ()
    if findings.averages and judged.leading.is_cross_fitted:
        found.append("Only the probabilities are cross-fitted. The means rest on the visits.")
    if judged.topologies:
        found += member_tables.note_on_rare_clades(judged.topologies.trees, judged.request)
    found += judged.asked.assumptions
    if fit is None:
        return tuple(found)
    if members is None:
        found += fit.notes
    # The words on the bound of an unvisited model, unless a set or a Bayes factor has given them.
    reasons = (table["reason"] for table in findings.tables.values() if "note" in table)
    if fit.listed.unvisited and not any(column.notna().any() for column in reasons):
        found.append(fit.probability([fit.listed.unvisited[0]]).reason or "")
    if members is not None and fit.method != "calibrated":
        own = "clades" if judged.topologies else "variables"
        found.append(f"The method {fit.method} is for the models. The {own} are calibrated.")
    return tuple(found)
