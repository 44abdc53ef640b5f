"""R files that hold more than draws, or other things in their place."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.inputs import read_counts
from tdprecision.inputs.formats import _r_serialised
from tdprecision.inputs.formats._r_serialised import Type
from tdprecision.inputs.text.source import open_source
from tdprecision.messages import is_doubt

ROOT = Path(__file__).parents[3]


def refusal(reader, path, **options):
    with pytest.raises(ValueError, match=path.name) as error:
        reader(path, **options)
    return str(error.value)


def advice(text, word):
    """The line of R in a refusal that has this word in it."""
    lines = re.findall(r'(?:saveRDS|write\.csv|ape::write\.tree)\(.*?\.(?:rds|csv|trees)"\)', text)
    return next(line for line in lines if word in line)


@pytest.mark.slow
@pytest.mark.parametrize("file", ["odd_objects.RData", "odd_text.RData", "odd_native.rds"])
def test_draws_are_found_behind_any_kind_of_object(read, data, file):
    truth = pd.read_csv(*data("r/truth_forms.csv"))
    for column in ("z", "text", "sequence", "sorted"):
        assert read(data(f"r/{file}"), model=column)[0] == [truth[column].tolist()]
    assert read(data(f"r/{file}"), model="halves", round=True)[0] == [truth.halves.round().tolist()]
    assert read(data(f"r/{file}"), model="flag")[0] == [truth.flag.map(str).tolist()]
    assert read(data(f"r/{file}"), model="name")[0] == [truth["name"].tolist()]


def test_a_workspace_with_a_closure(read, data):
    chains, notes = read(data("r/workspace_with_closure.RData"), model="z")
    assert np.bincount(np.ravel(chains)).tolist() == [0, 529, 271]
    assert not notes


@pytest.mark.slow
@pytest.mark.parametrize("how", ["", ", version = 2", ", ascii = TRUE", ", ascii = NA"])
def test_a_fit_that_holds_the_code_of_r_itself(read, in_r, tmp_path, how):
    printed = in_r(f"""
        z <- sample(3, 50, replace = TRUE)
        account <- setRefClass("Account", fields = list(x = "numeric"))
        others <- list(glm(am ~ wt, binomial(), mtcars), ecdf(z), account$new(x = 1), lm, show)
        saveRDS(list(family = binomial(), others = others, draws = cbind(z)), "fit.rds"{how})
        cat(z)
    """)
    assert read(tmp_path / "fit.rds", model="z")[0] == [list(map(int, printed.split()))]


def test_data_beside_a_stanfit_are_not_taken_for_its_draws(read, in_r, tmp_path):
    in_r("""
        fit <- setClass("stanfit", list(sim = "list"))(sim = list(z = c(1, 2, 2, 1)))
        saveRDS(fit, "fit.rds")
        saveRDS(list(fit = fit, data = data.frame(z = c(0, 1, 1, 0))), "with_data.rds")
    """)
    for file in ("fit.rds", "with_data.rds"):
        assert "as.array(fit)" in refusal(tp.read_chains, tmp_path / file, model="z")
    assert read(tmp_path / "with_data.rds", model="data$z")[0] == [[0, 1, 1, 0]]


@pytest.mark.slow
def test_damage_anywhere_gives_an_error_that_names_the_file(write, data):
    content = gzip.decompress(data("r/workspace.RData")[0].read_bytes())
    rng = np.random.default_rng(1)
    for place in rng.integers(10, len(content), 150):
        changed = content[:place] + bytes([rng.integers(256)]) + content[place + 1 :]
        assert "not a readable R file" in refusal(tp.read_chains, write(content[:place]), model="z")
        path = write(changed)
        try:
            tp.read_chains(path, model="z")
        except ValueError as error:
            assert path.name in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    "file",
    [
        *("vector_an_iteration", "list_of_change_points", "list_with_empty_entries"),
        *("list_of_many_variables", "list_of_regimes", "list_of_graphs", "list_of_states"),
    ],
)
@pytest.mark.parametrize("reader", [tp.read_chains, tp.read_indicators])
def test_a_list_with_an_entry_for_each_iteration_is_refused(data, file, reader):
    assert "look like iterations" in refusal(reader, *data(f"r/{file}.rds"))


@pytest.mark.parametrize(
    ("file", "shape"),
    [
        ("three_chains", (3, 500)),
        ("list_of_short_chains", (200, 60)),
        ("list_of_fast_chains", (32, 200)),
    ],
)
def test_a_list_of_chains_is_still_read(read, data, file, shape):
    chains, notes = read(data(f"r/{file}.rds"))
    assert (np.shape(chains), notes) == (shape, "")


def test_a_list_that_shows_neither_is_doubted_until_the_user_decides(data):
    (note,) = tp.read_chains(data("r/list_of_unknown_entries.rds")).notes
    assert is_doubt(note)
    assert "--as-is" in note
    for file, chains in [("list_of_unknown_entries", 120), ("vector_an_iteration", 500)]:
        reading = tp.read_chains(data(f"r/{file}.rds"), as_is=True)
        assert (len(reading.chains.lengths), list(reading.notes)) == (chains, [])


@pytest.mark.slow
def test_the_advice_on_lists_works(read, rows_of, data, in_r, tmp_path):
    def follow(file, word, truth):
        (path,) = data(f"r/{file}.rds")
        line = advice(refusal(tp.read_chains, path), word).replace("NAME", "k")
        printed = in_r(f'x <- readRDS("{path.as_posix()}"); {line}; cat({truth})')
        return tmp_path / line.split('"')[-2], list(map(float, printed.split()))

    for file in ("vector_an_iteration", "list_of_graphs"):
        path, means = follow(file, "rbind", "Reduce(`+`, x) / length(x)")
        assert np.mean(rows_of(path, model="*")[0], axis=0) == pytest.approx(means)
    for file in ("list_of_change_points", "list_with_empty_entries"):
        path, first_seen = follow(file, "toString", "match(x, unique(x))")
        assert (pd.factorize(np.array(read(path)[0][0]))[0] + 1).tolist() == first_seen
        path, sizes = follow(file, "lengths", "sapply(x, length)")
        assert read(path)[0] == [sizes]
    path, states = follow("list_of_states", "sapply", "sapply(x, function(state) state$k)")
    assert read(path)[0] == [states]


def test_names_of_variables_are_not_taken_for_their_draws(rows_of, data):
    for model in ("indicator", "raw_samples$indicator"):
        rows = np.array(rows_of(data("r/network.rds"), model=model))
        assert rows.shape == (2, 300, 3)
        assert rows.mean(axis=(0, 1)).round(3).tolist() == [0.190, 0.507, 0.775]


def test_a_nested_list_is_no_rival_of_sure_draws_but_one_of_true_values(read, in_r, tmp_path):
    in_r("""
        lists <- list(z = list(c(1, 1, 2), c(2, 2, 1)))
        samples <- list(cbind(z = c(3, 4, 3)), cbind(z = c(4, 4, 3)))
        saveRDS(list(inits = lists, samples = samples), "inits.rds")
        saveRDS(list(raw = lists, truth = list(z = c(1, 2, 1))), "truth.rds")
    """)
    assert read(tmp_path / "inits.rds", model="z")[0] == [[3, 4, 3], [4, 4, 3]]
    assert "'truth$z', 'raw$z'" in refusal(tp.read_chains, tmp_path / "truth.rds", model="z")


@pytest.mark.parametrize("reader", [read_counts, tp.read_chains])
def test_the_advice_on_counts_works(data, in_r, tmp_path, reader):
    (path,) = data("r/counts.rds")
    line = advice(refusal(reader, path), "write.csv")
    printed = in_r(f'x <- readRDS("{path.as_posix()}"); {line}; cat(t(x))')
    counts = read_counts(tmp_path / line.split('"')[-2])
    assert counts.to_numpy().ravel().tolist() == list(map(int, printed.split()))


def test_the_advice_on_counts_in_a_numpy_file(tmp_path):
    np.save(tmp_path / "counts.npy", counts := np.array([[5, 1], [2, 7]]))
    assert "numpy.savetxt" in refusal(read_counts, tmp_path / "counts.npy")
    np.savetxt(tmp_path / "table.txt", counts)
    assert np.array_equal(read_counts(tmp_path / "table.txt"), counts)


@pytest.mark.slow
@pytest.mark.parametrize("reader", [tp.read_trees, tp.read_chains])
def test_the_advice_on_trees_works(data, in_r, tmp_path, reader):
    (path,) = data("r/multiphylo.rds")
    line = advice(refusal(reader, path), "write.tree")
    in_r(f'x <- readRDS("{path.as_posix()}"); {line}', "ape")
    assert list(tp.read_trees(tmp_path / "sample.trees").chains.lengths) == [100]


def test_no_r_file_holds_code_of_others(monkeypatch):
    """Where a file holds a function, each of its symbols must stand in the project's own scripts.

    The code of a package, or of R itself, brings dozens of other names with it.
    """
    folders = [ROOT / name for name in ("tests", "docs", "config", "src")]
    paths = [path for folder in folders for path in folder.rglob("*")]
    scripts = "".join(path.read_text("utf-8") for path in paths if path.suffix == ".R")
    # R adds these by itself, to the objects of any script.
    allowed = {
        "dim",
        "dimnames",
        "mcpar",
        "row",
        "levels",
        "Environment",
        "tmp",
        "vtmp",
        "value",
        "Random",
    }
    allowed |= {"deferred_string", "compact_intseq", "compact_realseq", "wrap_integer", "scale2"}
    allowed |= set(re.findall(r"\w+", scripts))
    items, read_item = [], _r_serialised.Reader.item

    def recording(*arguments):
        items.append(item := read_item(*arguments))
        return item

    monkeypatch.setattr(_r_serialised.Reader, "item", recording)
    with_code = []
    for path in (path for path in paths if path.suffix.lower() in (".rds", ".rdata", ".rda")):
        items.clear()
        with open_source(path) as source:
            _r_serialised.unserialised(b"".join(source.chunks))
        if any(item.type in (Type.FUNCTION, Type.BYTE_CODE) for item in items):
            symbols = b" ".join({item.value for item in items if item.type == Type.SYMBOL})
            assert set(re.findall(r"\w+", symbols.decode())) - allowed == set(), path
            with_code.append(path.name)
    assert "workspace.RData" in with_code
