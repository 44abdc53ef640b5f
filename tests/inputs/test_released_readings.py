"""Every file of the test data is still read as release c8216c5 read it, row for row."""

import hashlib
import json
from pathlib import Path

import pytest

import tdprecision as tp

pytestmark = pytest.mark.slow

FROZEN = json.loads((Path(__file__).parents[1] / "data/released_readings.json").read_text())


def dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


@pytest.mark.parametrize("frozen", FROZEN, ids=lambda frozen: frozen["files"])
def test_a_file_is_read_as_it_was(data, frozen):
    reading = getattr(tp, frozen["reader"])(data(frozen["files"]), **frozen["options"])
    chains = reading.chains
    if frozen["reader"] == "read_indicators":
        rows = [dense(matrix).astype(int).tolist() for matrix in chains.chains]
        content = [list(chains.names), rows]
    else:
        content = rows = [[chains.labels[code] for code in codes] for codes in chains.codes]
    assert list(map(len, rows)) == frozen["lengths"]
    assert list(reading.burn_in) == frozen["burn_in"]
    assert (reading.format, chains.ensemble) == (frozen["format"], frozen["ensemble"])
    assert hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16] == frozen["digest"]
