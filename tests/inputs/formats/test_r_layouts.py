"""R files whose weights, axes or objects are laid out in a way that is easy to misread."""

import re

import numpy as np
import pytest

import tdprecision as tp
from tdprecision.messages import is_doubt

STICKY = """
    set.seed(1)
    bits <- function(n) cumsum(runif(n) < 0.1) %% 2
    steps_last <- function(shape, n) array(t(replicate(prod(shape), bits(n))), c(shape, n))
"""


def doubts(path, reader=tp.read_chains, **options):
    return [note for note in reader(path, **options).notes if is_doubt(note)]


def objection(path, reader=tp.read_chains, **options):
    """The refusal of a file, or else its one doubt."""
    try:
        found = doubts(path, reader, **options)
    except ValueError as error:
        return str(error)
    (note,) = found
    return note


def line_of_r(text):
    return re.search(r'saveRDS\(.*?"draws\.rds"\)', text)[0]


def frequency(path, **options):
    return tp.precision(tp.read_chains(path, **options), draws=200).summary()["frequency"][1]


@pytest.mark.parametrize(
    ("file", "weighted"), [("weighted_rvars.rds", 0.594), ("whole_log_weights.rds", 0.784)]
)
def test_posteriors_weights_raise_a_doubt_until_they_are_used_or_declined(data, file, weighted):
    path = data(f"reading/{file}")
    assert "'.log_weight' looks like weights" in objection(path, model="z")
    assert frequency(path, model="z", weights=".log_weight") == pytest.approx(weighted, abs=0.001)
    assert frequency(path, model="z", weights=False) == 0.33
    for weights in (".log_weight", False):
        assert doubts(path, model="z", weights=weights) == []
    assert list(tp.read_chains(path, model="z").chains.lengths) == [200, 200]


def test_a_pattern_that_takes_in_posteriors_weights_raises_the_doubt_too(data):
    path, options = data("reading/weighted_rvars.rds"), {"model": "*", "round": True}
    assert "'.log_weight' looks like weights" in objection(path, **options)
    assert tp.read_chains(path, weights=".log_weight", **options).columns == ("z", "b")


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout",
    [
        "list(draws = cbind(z, b = 1), weights = w)",
        "list(draws = list(cbind(z)[1:200, , drop = FALSE], cbind(z = z[-(1:200)])), weights = w)",
        "list(z = split(z, rep(1:2, each = 200)), weights = split(w, rep(1:2, each = 200)))",
    ],
)
def test_weights_that_stand_beside_the_draws(in_r, tmp_path, layout):
    printed = in_r(f"""{STICKY}
        z <- bits(400); w <- rexp(400) * (1 + 3 * z)
        saveRDS({layout}, "fit.rds"); cat(weighted.mean(z, w))
    """)
    path = tmp_path / "fit.rds"
    assert "'weights' looks like weights" in objection(path, model="z")
    assert frequency(path, model="z", weights="weights") == pytest.approx(float(printed))


def test_graphs_with_the_steps_last_are_refused_with_a_line_that_works(data, in_r, tmp_path):
    (path,) = data("reading/graphs.rds")
    with pytest.raises(ValueError, match=r"\(6, 6, 2000\) looks like a matrix of edges") as error:
        tp.read_indicators(path, model="graphs")
    line = line_of_r(str(error.value))
    printed = in_r(f'x <- readRDS("{path.as_posix()}")$graphs; {line}; cat(apply(x, 1:2, mean))')
    (rows,) = tp.read_indicators(tmp_path / "draws.rds", model="*").chains.chains
    assert rows.shape == (2000, 36)
    assert rows.mean(axis=0) == pytest.approx(list(map(float, printed.split())))
    assert list(tp.read_indicators(path, model="graphs", as_is=True).chains.lengths) == [6] * 6


TURNED = {
    "variables": "x <- steps_last(5, 600)",
    "many variables": "x <- steps_last(30, 600)",
    "no memory": "x <- array(rbinom(3000, 1, 0.5), c(5, 600))",
    "named rows": "x <- steps_last(5, 600); rownames(x) <- letters[1:5]",
    "three axes": "x <- steps_last(c(4, 3), 600)",
    "four axes": "x <- steps_last(c(3, 3, 2), 600)",
    "steps in the middle": "x <- aperm(steps_last(c(4, 3), 600), c(1, 3, 2))",
    "large graphs": "x <- steps_last(c(25, 25), 600); x <- x * aperm(x, c(2, 1, 3))",
    "steps before graphs": "x <- aperm(steps_last(c(5, 5), 600) * c(1 - diag(5)), c(3, 1, 2))",
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", TURNED)
def test_an_array_in_a_list_with_other_axes_is_not_read_in_silence(in_r, tmp_path, kind):
    make = f"{STICKY}{TURNED[kind]}"
    in_r(f'{make}; saveRDS(list(g = x), "fit.rds")')
    text = objection(tmp_path / "fit.rds", tp.read_indicators, model="g")
    printed = in_r(f"{make}; {line_of_r(text)}; cat(length(x) / 600, mean(x))")
    (rows,) = tp.read_indicators(tmp_path / "draws.rds", model="*").chains.chains
    assert [rows.shape[1], rows.mean()] == pytest.approx(list(map(float, printed.split())))
    assert doubts(tmp_path / "fit.rds", tp.read_indicators, model="g", as_is=True) == []


def test_other_arrays_with_the_steps_last(in_r, tmp_path):
    in_r(f"""{STICKY}
        x <- steps_last(c(25, 25), 300); saveRDS(x * aperm(x, c(2, 1, 3)), "bare.rds")
        saveRDS(list(b = t(replicate(30, c(arima.sim(list(ar = 0.9), 600))))), "real.rds")
    """)
    assert "aperm(x, c(3, 1, 2)), 300" in objection(tmp_path / "bare.rds", tp.read_indicators)
    assert "aperm(x, c(2, 1)), 600" in objection(tmp_path / "real.rds", average="b")


def test_arrays_with_the_steps_first_raise_no_doubt(in_r, tmp_path):
    in_r(f"""{STICKY}
        saveRDS(list(
          square = aperm(steps_last(c(4, 4), 600)), wide = t(steps_last(900, 100)),
          data = steps_last(5, 600)
        ), "fit.rds")
    """)
    for name, lengths in [("square", [600] * 4), ("wide", [100])]:
        reading = tp.read_indicators(tmp_path / "fit.rds", model=name)
        assert (list(reading.chains.lengths), reading.notes) == (lengths, ())


def test_the_advice_on_which_object_to_average_works(data):
    path = data("reading/two_fits.RData")
    assert "with --average: 'posterior$beta', 'prior$beta'" in objection(path, average="beta")
    for options in (
        {"average": "posterior$beta"},
        {"model": "posterior$g", "average": "posterior$beta"},
        {"model": "posterior$g", "average": "beta"},
        {"model": "g", "average": "posterior$beta"},
    ):
        estimate = tp.averages(tp.read_chains(path, **options)).summary()["mean"]["beta"]
        assert estimate == pytest.approx(1.069, abs=0.0005)
    text = objection(path, model="prior$g", average="posterior$beta")
    assert "is in 'posterior', and the other columns are in 'prior'" in text


def test_every_column_may_be_given_with_its_object(in_r, tmp_path):
    in_r(f"""{STICKY}
        fit <- function(p) {{
          z <- bits(200)
          cbind(z, lp = p * z, id = rep(1:2, each = 100), n = 1:100, times = 2, level = 1)
        }}
        a <- fit(1); b <- fit(2); save(a, b, file = "fits.RData")
        z <- cbind(u = bits(200), v = bits(200)); save(a, z, file = "rivals.RData")
    """)
    columns = {"log_posterior": "lp", "chain": "id", "iteration": "n", "weights": "times"}
    options = {key: f"b${name}" for key, name in columns.items()} | {"cold": "b$level=1"}
    for model in ("z", "b$z"):
        chains = tp.read_chains(tmp_path / "fits.RData", model=model, **options).chains
        assert list(chains.lengths) == [200, 200]
        assert set(np.concatenate(chains.log_posterior)) == {0, 2}
    assert "several objects" in objection(tmp_path / "rivals.RData", model="z")


def test_a_missing_name_in_another_object_does_not_matter(read, data):
    (chain,), notes = read(data("reading/na_names.RData"), model="z")
    assert (np.bincount(chain).tolist(), notes) == ([0, 132, 136, 132], "")


def test_no_object_of_a_workspace_keeps_the_draws_from_being_read(read, in_r, tmp_path):
    printed = in_r("""
        draws <- cbind(my_z = sample(3, 50, TRUE)); cat(draws)
        for (name in ls("package:datasets")) assign(name, get(name))
        gaps <- table(c(1, NA), c(NA, 2), useNA = "ifany")
        unnamed <- setNames(list(1:3, 1:3, "a"), c(NA, NA, "b"))
        not_a_factor <- structure(5:9, levels = "a")
        no_rvar <- structure(list(), class = "rvar")
        no_mcarray <- structure(1:4, class = "mcarray")
        odd_chains <- structure(1:7, nchains = 0)
        odd_span <- structure(1:7, mcpar = c("a", "b", "c"))
        no_rows <- data.frame(a = numeric()); no_columns <- matrix(0, 3, 0)
        nested <- data.frame(a = 1:2, b = I(list(1:2, 1:3))); cells <- matrix(list(1:2, 3:4), 2)
        mixed <- list(1:3, data.frame(), NULL); now <- as.POSIXlt(Sys.time() + 1:3)
        save.image("all.RData")
    """)
    chains, notes = read(tmp_path / "all.RData", model="my_z")
    assert chains == [list(map(int, printed.split()))]
    assert "'no_rvar'" in notes


def test_columns_without_a_name_are_all_kept(rows_of, in_r, tmp_path):
    in_r('saveRDS(matrix(c(0, 1, 1, 1, 1, 0), 2, dimnames = list(NULL, c("a", NA, NA))), "x.rds")')
    assert rows_of(tmp_path / "x.rds", model="*") == [[[0, 1, 1], [1, 1, 0]]]


def test_an_s4_object_is_refused_with_a_line_that_works(data, in_r, tmp_path):
    (path,) = data("reading/s4_fit.rds")
    text = objection(path)
    assert "S4 object of the class 'rjfit'" in text
    printed = in_r(
        f'x <- readRDS("{path.as_posix()}"); {line_of_r(text)}; cat(mean(x@draws$b1 != 0))'
    )
    (rows,) = tp.read_indicators(tmp_path / "draws.rds", model="b1", nonzero=True).chains.chains
    assert rows.mean() == pytest.approx(float(printed))


CLOSED = """
    z <- c(1, 2, 2, 1, 3)
    Fit <- setClass("Fit", list(z = "numeric", inner = "ANY"))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "reason"),
    [
        ("x <- Fit(z = z)", "S4 object"),
        ("x <- list(data = 1:9, `my fit` = Fit(z = z))", "S4 object"),
        ("x <- Fit(z = 1, inner = list(Fit(z = z)))", "S4 object"),
        ("x <- list2env(list(z = z))", "environment"),
        ('x <- setRefClass("Sampler", fields = list(z = "numeric"))(z = z)', "environment"),
    ],
)
@pytest.mark.parametrize("save", ['saveRDS(x, "fit")', 'save(x, file = "fit")'])
def test_the_advice_on_objects_that_are_not_opened_works(read, in_r, tmp_path, make, reason, save):
    in_r(f"{CLOSED}{make}; {save}")
    text = objection(tmp_path / "fit", model="z")
    assert reason in text
    in_r(f"{CLOSED}{make}; {line_of_r(text)}")
    assert read(tmp_path / "draws.rds", model="z")[0] == [[1, 2, 2, 1, 3]]


def test_true_values_beside_an_s4_fit_raise_a_doubt(in_r, tmp_path):
    in_r(f'{CLOSED}fit <- Fit(z = rev(z)); save(fit, z, file = "all.RData")')
    assert "fit@z" in objection(tmp_path / "all.RData", model="z")
    assert doubts(tmp_path / "all.RData", model=".GlobalEnv$z") == []
