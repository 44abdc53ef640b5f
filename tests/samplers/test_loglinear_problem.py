"""Tables, their designs, and the labels and number of their models."""

import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tdprecision.samplers.loglinear.models import (
    count_hierarchical_models,
    enumerate_models,
    included_terms,
    model_labels,
    movable_terms,
)
from tdprecision.samplers.loglinear.problem import loglinear_problem


def grid(**sizes):
    rows = itertools.product(*(map(str, range(size)) for size in sizes.values()))
    return pd.DataFrame(rows, columns=list(sizes))


def binary(names, max_order=None):
    cells = grid(**dict.fromkeys(names, 2))
    return loglinear_problem(cells, np.ones(len(cells)), max_order)


def test_defining_a_problem_does_not_import_numba():
    code = "import sys, tdprecision.samplers.loglinear.models; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_unlisted_cells_are_zero_and_repeated_rows_add_up_in_any_order():
    rows = pd.DataFrame({"A": list("yxyx"), "B": list("qpqr")})
    problem = loglinear_problem(rows, [1, 2, 4, 0])
    assert problem.levels == (("x", "y"), ("p", "q", "r"))
    assert problem.counts.tolist() == [2, 0, 0, 0, 5, 0]
    assert loglinear_problem(rows[::-1], [0, 4, 2, 1]).counts.tolist() == [2, 0, 0, 0, 5, 0]


def test_each_term_has_orthonormal_sum_to_zero_contrasts_in_its_own_factors():
    problem = loglinear_problem(grid(A=3, B=2, C=4), np.ones(24))
    np.testing.assert_allclose(problem.design @ problem.design.T / 24, np.eye(24), atol=1e-12)
    for t, term in enumerate(problem.terms):
        columns = problem.design[problem.column_terms == t].reshape(-1, 3, 2, 4)
        for factor in range(3):
            zero = columns.sum(factor + 1) if factor in term else np.diff(columns, axis=factor + 1)
            np.testing.assert_allclose(zero, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("factors", "counts", "message"),
    [
        (grid(A=2, B=2), [1, -1, 1, 1], "row 2 has -1"),
        (grid(A=2, B=2), [1, 1, 1.5, 1], "row 3 has 1.5"),
        (grid(A=2, B=2), [1, 1, 1, np.nan], "row 4 has nan"),
        (grid(A=2, B=2), [np.inf, 1, 1, 1], "row 1 has inf"),
        (grid(A=2, B=2), [1, "many", 1, 1], "must be numbers"),
        (grid(A=2, B=2), [1, 1, 1], "each of 4 rows"),
        (grid(A=2, B=2), [0, 0, 0, 0], "add up to 0"),
        (grid(A=2, B=2), [1e12, 0, 0, 0], "total must be"),
        (grid(A=2, B=2)[:0], [], "add up to 0"),
        (grid(A=2, B=1), [1, 1], "'B' has only one level"),
        (grid(A=2), [1, 1], "at least two factors"),
        (grid(A=2, B=2).set_axis(["A", "A"], axis=1), [1] * 4, "Two factors are called 'A'"),
        (grid(A=2, B=2).set_axis(["A", "B+C"], axis=1), [1] * 4, "model labels use"),
        (pd.DataFrame({"A": ["x", None], "B": ["x", "y"]}), [1, 1], "'A' has no level in row 2"),
        (pd.DataFrame({k: ["x", "y"] for k in range(80)}), [1, 1], "limit is 16,384"),
        (pd.DataFrame({k: ["x", "y"] for k in range(11)}), [1, 1], "2,048 coefficients"),
    ],
)
def test_bad_tables_are_refused(factors, counts, message):
    with pytest.raises(ValueError, match=message):
        loglinear_problem(factors, counts)


@pytest.mark.parametrize("max_order", [1, 0, 2.5, "2"])
def test_a_bad_highest_order_is_refused(max_order):
    with pytest.raises(ValueError, match="max_order"):
        binary("ABC", max_order)


def test_the_counts_of_models_are_the_known_ones():
    assert [count_hierarchical_models(k) for k in range(1, 7)] == [1, 2, 9, 114, 6_894, 7_785_062]
    assert [len(enumerate_models(binary("ABCDE"[:k]))) for k in range(2, 6)] == [2, 9, 114, 6_894]
    assert len(enumerate_models(binary("ABCD", max_order=2))) == 2**6
    assert enumerate_models(binary("ABCDEF")) is None
    with pytest.raises(ValueError, match="1 to 7 factors"):
        count_hierarchical_models(8)


def test_a_term_is_movable_when_flipping_it_gives_another_hierarchical_model():
    problem = binary("ABCD")
    models = enumerate_models(problem)
    known = {model.tobytes() for model in models}
    flips = np.eye(len(problem.terms), dtype=bool)
    expected = [[(model ^ flip).tobytes() in known for flip in flips] for model in models]
    assert movable_terms(problem, models).tolist() == expected


@pytest.mark.parametrize("names", ["ABCD", ["age", "B", "blood pressure", "sex"]])
def test_labels_are_distinct_and_give_back_their_terms(names):
    problem = binary(names)
    models = enumerate_models(problem)
    labels = model_labels(problem, models)
    assert len(set(labels)) == 114
    assert labels[0] == "main effects"
    assert labels[-1] in ("ABCD", "age:B:blood pressure:sex")
    np.testing.assert_array_equal(included_terms(problem, labels), models)


def test_any_list_of_terms_has_one_canonical_label():
    problem = binary("ABCDEF")
    table = included_terms(problem, ["ADE + BC + AD + AC"])
    assert table.columns[table.iloc[0]].tolist() == ["AC", "AD", "AE", "BC", "DE", "ADE"]
    assert model_labels(problem, table.to_numpy()) == ["AC+BC+ADE"]
    with pytest.raises(ValueError, match="'AG'"):
        included_terms(problem, ["AB+AG"])
