from itertools import count

import pytest

from tdprecision.readers import read_chains


@pytest.fixture
def write(tmp_path):
    """Save text or bytes exactly as given, and return the path."""
    numbers = count()

    def write(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}.txt")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read content or paths, and return the chains as lists of labels, and the notes."""

    def read(content, **options):
        paths = write(content) if isinstance(content, str | bytes) else content
        reading = read_chains(paths, **options)
        labels = reading.chains.labels
        chains = [[labels[code] for code in codes] for codes in reading.chains.codes]
        return chains, "\n".join(reading.notes)

    return read
