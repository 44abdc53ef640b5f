"""How a claim gets its verdict, and that the check can fail."""

import html
import math

import numpy as np
import pandas as pd
import pytest

from tdprecision.study.measures import Statistic
from tdprecision.study.paper.claims import check
from tdprecision.study.paper.claims.parts import ClaimPart, ClaimResult
from tdprecision.study.paper.claims.table import CLAIMS, claim_row


def above_one(values, error=0.1, **keys):
    parts = [ClaimPart(f"Part {k}", Statistic(x, error, 100), low=1) for k, x in enumerate(values)]
    return ClaimResult(parts, "The size.", **keys)


@pytest.mark.parametrize(
    ("value", "error", "result"),
    [
        (0.79, 0.1, "fails"),
        (0.81, 0.1, "undecided"),
        (1.19, 0.1, "undecided"),
        (1.21, 0.1, "passes"),
        (1.81, 0.1, "undecided"),
        (2.21, 0.1, "fails"),
        (1.02, 0.0, "undecided"),
        (1.04, 0.0, "passes"),
        (math.nan, math.nan, "undecided"),
        (1.5, math.nan, "undecided"),
    ],
)
def test_a_part_is_decided_only_two_errors_clear_of_its_range(value, error, result):
    assert ClaimPart("It", Statistic(value, error, 100), 1, 2).result() == result


def test_fewer_runs_can_only_leave_a_part_undecided():
    rng = np.random.default_rng(1)
    decided = 0
    for value, spread in zip(rng.uniform(0, 3, 200), rng.choice([0, 0.3, 3], 200), strict=True):
        results = [
            ClaimPart("It", Statistic(value, spread / math.sqrt(runs), runs), 1, 2).result()
            for runs in (3, 10, 100, 1000)
        ]
        unsure = results.count("undecided")
        assert results[:unsure] == ["undecided"] * unsure
        assert len(set(results[unsure:])) <= 1
        decided += 1 < unsure < len(results)
    assert decided > 20


@pytest.mark.parametrize(
    ("values", "verdict", "evidence"),
    [
        ([3.0, 1.5], "holds", "Part 1 is 1.50"),
        ([3.0, 1.0], "undecided", "Part 1 is 1.00"),
        ([0.5, 1.0], "undecided", "Part 0 is 0.50"),
        ([0.5, 3.0], "holds_in_part", "Part 0 is 0.50"),
        ([0.5, 0.2], "fails", "Part 1 is 0.20"),
    ],
)
def test_the_evidence_is_the_part_furthest_against_the_claim(values, verdict, evidence):
    row = claim_row(CLAIMS[0], above_one(values))
    assert row["verdict"] == verdict
    assert row["evidence"] == f"{evidence} ± 0.10; the claim needs more than 1."


def test_one_example_establishes_that_something_can_happen():
    row = claim_row(CLAIMS[0], above_one([0.5, 3.0], needs_one_example=True))
    assert (row["verdict"], row["value"]) == ("holds", 3.0)


@pytest.mark.parametrize(
    ("others", "verdict"), [(["holds", "holds"], "holds"), (["holds", "fails"], "undecided")]
)
def test_a_verdict_must_stand_under_the_other_seeds(others, verdict):
    row = claim_row(CLAIMS[0], above_one([3.0]), others)
    assert (row["verdict"], row["verdict_of_this_seed"]) == (verdict, "holds")


@pytest.mark.parametrize(
    ("values", "close"), [([1.5, 3], False), ([1.3, 3], True), ([0.7], True), ([0.5, 1, 3], False)]
)
def test_a_close_call_is_one_that_two_errors_would_turn(values, close):
    assert claim_row(CLAIMS[0], above_one(values))["close_call"] == close


@pytest.mark.parametrize(
    ("on_record", "status"),
    [("a,holds\n", 0), ("a,holds_in_part\n", 1), ("a,holds\nb,holds\n", 1), ("b,holds\n", 1)],
)
def test_the_check_fails_if_a_verdict_changes_or_a_claim_is_lost(on_record, status, tmp_path):
    (tmp_path / "claims.csv").write_text("id,verdict,evidence\na,holds,Why.\n")
    (tmp_path / "record.csv").write_text("id,verdict\n" + on_record)
    assert check.main(tmp_path / "claims.csv", tmp_path / "record.csv") == status


def test_every_claim_has_three_seeds_on_record_and_its_size_on_the_page(root):
    record = pd.read_csv(root / "config/claim_verdicts.csv")
    assert record["id"].tolist() == [claim.id for claim in CLAIMS]
    assert record[["verdict", "seed_1", "seed_2"]].notna().all(axis=None)
    shown = html.unescape((root / "results/replication.html").read_text(encoding="utf-8"))
    claims = pd.read_csv(root / "results/claims.csv")
    assert [text for text in [*claims["claim"], *claims["size"]] if text not in shown] == []
