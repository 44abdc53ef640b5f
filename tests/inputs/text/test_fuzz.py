"""Seeded fuzzing. READER_FUZZ_CASES=100000 runs it for longer."""

import csv
import io
import os
import random

import numpy as np
import pytest

from tdprecision.inputs import read_chains, read_counts, read_table
from tdprecision.inputs.text import source
from tdprecision.inputs.text.bitmaps import Separators, bitmap

CASES = int(os.environ.get("READER_FUZZ_CASES", "200"))

LABEL_SETS = [
    [1, 2, 3],
    [0, 1],
    [-1, 5, 12, 120],
    ["A", "B", "A+B"],
    ["1", "A", "AB"],
    ["0011", "0111", "1111"],
    ["None", "null", "full model"],
    ["a,b", "a;b", 'say "c"', "é|ü"],
    ["7e00", "1e50", "c0de"],
]
FRAGMENTS = [
    *[bytes([byte]) for byte in b"\n\r\t ,;|\"'#\\-.e019zA\0\xff\xe9"],
    *[b"z", b"iter", b"chain", b"NA", b"1e999", b"9" * 5000, b"\xef\xbb\xbf", b'""', b"\n\n"],
    *[b"iter,x,z\n", b"\xc2\xb2", b"\xc2\xa0", b"0e" + b"9" * 30, b"gtrsubmodel", b"nan"],
]


def random_table(rng):
    """A table written by the csv module, the model's position, and the chain in it."""
    labels = rng.choice(LABEL_SETS)
    chain = [rng.choice(labels)]
    for _ in range(rng.choice([3, 8, 40])):
        chain.append(chain[-1] if rng.random() < 0.5 else rng.choice(labels))
    chain += labels * 2
    separator = rng.choice(",;\t ")
    columns = {"z": chain}
    makers = {
        "iter": lambda t: 10 * t,
        "x": lambda t: f"{rng.gauss(0, 9):.3f}".replace(".", "," if separator == ";" else "."),
        "flag": lambda t: rng.choice([0, 1]),
        "move": lambda t: rng.choice(["birth", "death", "swap two"]),
    }
    for name in rng.sample(list(makers), rng.randint(1, 4)):
        columns[name] = [makers[name](t) for t in range(len(chain))]
    names = rng.sample(list(columns), len(columns))
    text = io.StringIO()
    text.write(rng.choice(["", "", "# comment\n", "Results\n\n"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([names, *zip(*(columns[name] for name in names), strict=True)])
    return text.getvalue(), names.index("z") + 1, chain


@pytest.mark.slow
def test_what_the_csv_module_writes_is_read_back(read, write, monkeypatch):
    for seed in range(CASES):
        rng = random.Random(seed)
        monkeypatch.setattr(source, "BLOCK_BYTES", rng.choice([200, 2**20]))
        text, position, chain = random_table(rng)
        path = write(text.encode(rng.choice(["utf-8", "utf-16", "cp1252"])), "fuzz")
        assert read(path, model=rng.choice(["z", position]))[0] == [chain], (seed, text)


@pytest.mark.slow
def test_a_cut_anywhere_gives_a_prefix_or_says_so(read, write):
    for seed in range(CASES):
        rng = random.Random(seed)
        text, _, chain = random_table(rng)
        cut = text[: -rng.randint(1, len(text) // 4)]
        (found,), notes = read(write(cut, "fuzz"), model="z")
        found, expected = list(map(str, found)), list(map(str, chain[: len(found)]))
        assert found[:-1] == expected[:-1], (seed, cut)
        # Nothing can show that "A" is the stump of an "A+B" that has not been seen yet.
        is_new = expected[-1] not in expected[:-1]
        assert found == expected or "no line end" in notes or is_new, (seed, cut)


@pytest.mark.slow
def test_damage_raises_only_value_errors_that_name_the_file(write):
    for seed in range(CASES):
        rng = random.Random(seed)
        content = bytearray(random_table(rng)[0].encode()[: rng.choice([0, 20, 60, 400])])
        for _ in range(rng.randint(1, 12)):
            start = rng.randint(0, len(content))
            content[start : start + rng.choice([0, 1, 5])] = rng.choice(FRAGMENTS)
        path = write(bytes(content), "fuzz")
        model = rng.choice([None, "z", 1, 2, "*"])
        for call, options in [
            (read_chains, {"model": model, "round": rng.random() < 0.2}),
            (rng.choice([read_table, read_counts]), {}),
        ]:
            message = str(path)
            try:
                call(path, **options)
            except ValueError as error:
                message = str(error)
            assert message.startswith(str(path)), (seed, bytes(content))


def test_a_cut_count_in_the_last_column_is_no_restart(read):
    text = "z,iter\n" + "".join(f"{t % 2},{10 * t}\n" for t in range(12)) + "0,1"
    chains, notes = read(text, model="z")
    assert chains == [[0, 1] * 6]
    assert "cut short" in notes


def test_marks_agree_with_listing_them():
    rng = np.random.default_rng(1)
    for share in (0.02, 0.5, 1.0):
        mask = rng.random(400_000 + rng.integers(64)) < share
        marks, listed = Separators(bitmap(mask.tobytes(), b"\1")), np.flatnonzero(mask)
        # So few that they are searched for, and then so many that all are listed.
        for indices in (np.append(rng.integers(len(listed), size=50), 0), np.arange(len(listed))):
            expected = listed[np.maximum(indices - 1, 0)], listed[indices]
            assert np.array_equal(marks.pairs(indices), expected)
        offsets = rng.integers(len(mask), size=200)
        assert np.array_equal(marks.count_before(offsets), np.searchsorted(listed, offsets))


def test_a_wide_log_over_several_blocks(read, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 2**19)
    rng = random.Random(1)
    chain = [rng.randrange(30) for _ in range(3000)]
    for separator in ("\t", " "):
        rows = [["state", *(f"x{k}" for k in range(100)), "z"]]
        rows += [
            [str(t % 2000), *["0." + "5" * (t % 9)] * 100, str(z)] for t, z in enumerate(chain)
        ]
        chains, notes = read("".join(separator.join(row) + "\n" for row in rows), model="z")
        assert chains == [chain[:2000], chain[2000:]]
        assert "line 2002: the iteration count starts again" in notes
