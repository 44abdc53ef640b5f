"""A CSV file and its data frame are read alike."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.messages import is_doubt


def sticky(rng, rows, models):
    return np.cumsum(rng.integers(models, size=rows) * (rng.random(rows) < 0.4)) % models


COLUMNS = {
    "index": lambda rng, n: sticky(rng, n, 4) + 1,
    "bits": lambda rng, n: sticky(rng, n, 2),
    "whole_floats": lambda rng, n: sticky(rng, n, 3) * 1.0,
    "words": lambda rng, n: np.array(["linear", "cubic", "flat"])[sticky(rng, n, 3)],
    "twins": lambda rng, n: np.array(["linear", "Linear", "flat"])[sticky(rng, n, 3)],
    "six_digits": lambda rng, n: np.array([2097150, 2097160, 2228230])[sticky(rng, n, 3)],
    "new_numbers": lambda rng, n: rng.permutation(5 * n)[:n] + 2,
    "new_words": lambda rng, n: np.char.add("m", rng.permutation(n).astype(str)),
    "continuous": lambda rng, n: rng.uniform(-0.4, 2.4, n),
    "near_bits": lambda rng, n: rng.uniform(-0.4, 1.4, n),
    "slab": lambda rng, n: sticky(rng, n, 2) * rng.uniform(0.1, 1.4, n),
    "slab_at_one": lambda rng, n: 1 + sticky(rng, n, 2) * rng.normal(size=n),
    "gap": lambda rng, n: np.where(np.arange(n) == n - 3, np.nan, sticky(rng, n, 2)),
}
# A file's refusal of a cell quotes its text and its line, and a frame's speaks of Python's values.
CAUSES = {
    "gap": "missing value",
    "fraction": "not a whole number|looks continuous",
    "unfit": "an indicator is 0 or 1|must hold only 0 and 1|cannot be rounded",
    "never zero": "no value is exactly zero",
}


def outcome(reader, source, place, **options):
    """The chains and the notes, or the refusal, without the place."""

    def placeless(text):
        return re.sub(r"\b(line|row) \d+", "row", text.replace(place, "here"))

    try:
        reading = reader(source, **options)
    except ValueError as error:
        causes = (cause for cause, pattern in CAUSES.items() if re.search(pattern, str(error)))
        return next(causes, placeless(str(error)))
    chains = reading.chains
    if reader is tp.read_chains:
        labels = chains.labels
        if options.get("round"):  # A frame's rounded bits are labelled "1,0", and a file's "10".
            labels = [str(label).replace(",", "") for label in labels]
        rows = [[labels[code] for code in codes] for codes in chains.codes]
    else:
        rows = [list(chains.names), [matrix.tolist() for matrix in chains.member_rows]]
    return rows, [(placeless(note), is_doubt(note)) for note in reading.notes]


def both(reader, frame, folder, **options):
    path = folder / "run.csv"
    frame.to_csv(path, index=False, na_rep="NA")
    return outcome(reader, path, str(path), **options), outcome(
        reader, frame, "the data", **options
    )


@pytest.mark.slow
@settings(max_examples=200)
@given(
    seed=st.integers(0, 2**32),
    kinds=st.lists(st.sampled_from(sorted(COLUMNS)), min_size=1, max_size=2),
    rows=st.sampled_from([20, 50, 120]),
    chains=st.sampled_from([0, 1, 2]),
    reader=st.sampled_from([tp.read_chains, tp.read_indicators]),
    flag=st.sampled_from([{}, {}, {"round": True}, {"nonzero": True}, {"as_is": True}]),
    burn_in=st.sampled_from([0, 5]),
)
def test_a_file_and_its_frame_agree(
    tmp_path_factory, seed, kinds, rows, chains, reader, flag, burn_in
):
    rng = np.random.default_rng(seed)
    columns = {name: COLUMNS[kind](rng, rows) for name, kind in zip("zk", kinds, strict=False)}
    frame = pd.DataFrame(columns)
    if chains:
        frame.insert(0, "iteration", np.arange(rows) % (rows // chains))
        frame.insert(0, "chain", np.arange(rows) // (rows // chains) + 1)
    options = {"model": list(columns), "burn_in": burn_in, **flag}
    of_file, of_frame = both(reader, frame, tmp_path_factory.getbasetemp(), **options)
    if of_file in list(CAUSES) and len(kinds) > 1:
        assert isinstance(of_frame, str)  # Of two faults, either may be found first.
    else:
        assert of_frame == of_file


@pytest.mark.parametrize("reader", [tp.read_chains, tp.read_indicators])
def test_rounding_a_spike_and_slab_column_gets_a_note(reader, tmp_path):
    frame = pd.DataFrame({"z": COLUMNS["slab"](np.random.default_rng(1), 200)})
    of_file, of_frame = both(reader, frame, tmp_path, model="z", round=True)
    assert of_frame == of_file
    assert "rounding adds its neighbours" in of_frame[1][0][0]


def test_a_column_that_never_repeats_is_refused_unless_it_is_meant():
    frame = pd.DataFrame({"z": np.random.default_rng(1).permutation(60), "k": 1})
    with pytest.raises(ValueError, match=r"no value in column 'z' ever repeats.*as_is"):
        tp.precision(frame, variable="z")
    assert tp.read_chains(frame, model="z", as_is=True).notes == ()


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.Categorical])
def test_plain_labels_that_never_repeat_are_still_read(kind):
    assert tp.precision(kind([0, 1, 2]), draws=10).notes == ()
    labels = kind(list(range(60)))
    (note,) = filter(is_doubt, tp.precision(labels, draws=10).notes)
    assert "as_is=True" in note
    assert tp.precision(labels, draws=10, as_is=True).notes == ()


def test_categories_that_are_never_visited_hide_no_repeat():
    frame = pd.DataFrame({"z": pd.Categorical([0, 0, 1, 2, 2] * 12, categories=range(60))})
    assert tp.read_chains(frame, model="z").notes == ()


def test_a_frame_of_bit_strings_that_never_repeat_still_gives_inclusion():
    frame = pd.DataFrame({"z": [f"{number:06b}" for number in range(64)]})
    for source in (frame, tp.read_chains(frame, model="z")):
        assert tp.inclusion(source).summary()["frequency"].tolist() == [0.5] * 6
    assert not any(map(is_doubt, tp.inclusion(frame).notes))
