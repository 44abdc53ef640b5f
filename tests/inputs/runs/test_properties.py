"""What must hold for every input, tried on seeded random ones."""

import re

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.inputs.names import NAMES

WORDS = [word for words in NAMES.values() for word in words if word != "t"]
WORDS += ["T", ".chain", "Replicate_ID", "value", "lnL", "chain1", "g_run2", "g_dim_0"]
TREES = ["((a,b),(c,d));", "((a,c),(b,d));", "((a,d),(b,c));"]


def sticky(rng, length, models=2):
    moves = (rng.random(length) < rng.uniform(0.08, 0.6)) * rng.integers(1, models, length)
    return (np.cumsum(moves) + rng.integers(models)) % models


def log(rng, length, first=1, thin=1, **more):
    counts = first + thin * np.arange(length)
    columns = {"iter": counts, **more, "lnL": rng.normal(-50, 1, length).round(4)}
    return pd.DataFrame(columns | {"z": sticky(rng, length, 3)})


def stacked(*frames):
    return pd.concat(frames, ignore_index=True)


def lists(reading):
    chains = reading.chains
    return [[chains.labels[code] for code in codes] for codes in chains.codes]


@pytest.mark.slow
@pytest.mark.parametrize("word", WORDS)
def test_renaming_a_variable_changes_only_its_name(word, tmp_path):
    rng = np.random.default_rng(WORDS.index(word))
    for books in ({}, {"Gen": np.arange(240)}, {"Gen": np.tile(np.arange(120), 2)}):
        for models in (2, 3):
            place, path = rng.integers(3), tmp_path / "chain.csv"
            names = ["a", "b", "c"]
            frame = pd.DataFrame(books | {name: sticky(rng, 240, models) for name in names})
            renamed = frame.rename(columns={names[place]: word})
            for model in ("*", names[place - 1]):
                expected = tp.read_chains(frame, model=model)
                renamed.to_csv(path, index=False)
                for found in (tp.read_chains(given, model=model) for given in (renamed, path)):
                    assert lists(found) == lists(expected)
                    assert not found.chains.ensemble
                    assert models > 2 or len(found.notes) == len(expected.notes)


def awkward_table(rng):
    """A table that needs repairs, and the chains that it holds."""
    lengths = rng.integers(150, 300, 2)
    first, second = (log(rng, length, chain=k) for k, length in enumerate(lengths, 1))
    both, plain = stacked(first, second), first.drop(columns="chain")
    hot = log(rng, len(first), temperature=2.5)
    kinds = [
        (both, [first, second]),
        (both.drop(columns="chain"), [first, second]),
        (both.sort_values("iter", kind="stable"), [first, second]),
        (both.sample(frac=1, random_state=rng), [first, second]),
        (stacked(plain[:100], log(rng, 12, 101), plain[100:]), [first]),
        (stacked(plain, plain[40:]), [first]),
        (stacked(hot, plain.assign(temperature=1.0)).sort_values("iter", kind="stable"), [first]),
    ]
    table, chains = kinds[rng.integers(len(kinds))]
    return table.reset_index(drop=True), [chain["z"].tolist() for chain in chains]


def without_places(notes):
    return [re.sub(r"(\S*chain\.\w+|the data)(, (line|row) \d+)?", "", note) for note in notes]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_file_a_frame_and_a_column_of_trees_are_read_alike(seed, tmp_path):
    table, expected = awkward_table(np.random.default_rng(seed))
    table.to_csv(tmp_path / "chain.csv", index=False)
    of_trees = table.assign(z=np.array(TREES)[table["z"]])
    of_trees.to_csv(tmp_path / "chain.trees", index=False, sep="\t")
    file = tp.read_chains(tmp_path / "chain.csv", model="z")
    trees = tp.read_trees(tmp_path / "chain.trees")
    fit = tp.precision(table, variable="z", draws=2)
    assert lists(file) == lists(tp.read_chains(table, model="z")) == expected
    assert lists(trees) == [[TREES[z] for z in chain] for chain in expected]
    assert without_places(file.notes) == without_places(fit.notes) != []
    assert without_places(trees.notes[1:]) == without_places(file.notes)


@pytest.mark.parametrize("seed", range(40))
def test_every_row_is_kept_or_accounted_for(seed):
    rng = np.random.default_rng(seed)
    table, _ = awkward_table(rng)
    reading = tp.read_chains(table, model="z", burn_in=f"{rng.integers(50)}%")
    dropped = re.findall(r"(?:the|its) ([\d,]+) (?:earlier )?row", " ".join(reading.notes))
    accounted = sum(reading.burn_in) + sum(int(count.replace(",", "")) for count in dropped)
    assert reading.chains.iterations + accounted == len(table)
    assert lists(tp.read_chains(table, model="z", as_is=True)) == [table["z"].tolist()]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_independent_runs_are_never_joined(seed):
    """However much of its start each has lost. Only in one table can a count hide the seam."""
    rng = np.random.default_rng(seed)
    for _ in range(10):
        thin, runs = rng.choice([1, 10]), []
        for length in rng.integers(40, 400, rng.integers(2, 4)):
            runs.append(log(rng, length, thin, thin)[rng.integers(2, length - 20) :])
        runs = [run.drop(columns="lnL") for run in runs] if rng.random() < 0.5 else runs
        expected = [run["z"].tolist() for run in runs]
        assert lists(tp.read_chains(runs, model="z")) == expected
        seams = np.diff(stacked(*runs)["iter"])[np.cumsum([len(run) for run in runs])[:-1] - 1]
        if not np.isin(seams, (thin, 2 * thin)).any():
            assert lists(tp.read_chains(stacked(*runs), model="z")) == expected
