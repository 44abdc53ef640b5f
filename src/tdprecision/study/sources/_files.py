"""Runs in a sampler's own files."""

import fnmatch
import glob
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from tdprecision.chains import Chains, Members
from tdprecision.inputs import Reading, read_chains
from tdprecision.inputs.labels.bits_of_values import bits_of
from tdprecision.inputs.text.source import distinct_files, open_source
from tdprecision.inputs.trees import Trees, holds_trees, read_trees
from tdprecision.study.keys import Settings
from tdprecision.study.sources._base import Replication
from tdprecision.study.truth.sets import members_in

READER_DEFAULTS: Settings = {
    "model": None,
    "chain": None,
    "burn_in": 0,
    "round": False,
    "nonzero": False,
    "rooted": None,
    "encoding": None,
}
_FEWEST_BITS = 3  # 10 and 11 are more likely counts.
_RUN = "{run}"


def file_groups(settings: Settings) -> list[list[str]]:
    """The files of each run. A list within `files` is one run, and so is each match of the rest."""
    entries, folder = settings["files"], settings["folder"] or ""
    groups = []
    for entry in [entries] if isinstance(entries, str) else entries:
        if isinstance(entry, list):
            groups.append([file for pattern in entry for file in _matches(folder, pattern)])
        elif _RUN in entry:
            groups += _by_run(folder, entry)
        else:
            groups += [[file] for file in _matches(folder, entry)]
    # The runs of CODA may share one index, but no chain may be there twice.
    shared = set(groups[0]).intersection(*groups)
    own = ([file for file in group if file not in shared] or group for group in groups)
    distinct_files([file for group in own for file in group])
    return groups


def _matches(folder: str, pattern: str) -> list[str]:
    if Path(folder, pattern).is_file():
        return [str(Path(folder, pattern))]
    paths = (Path(folder, name) for name in glob.glob(pattern, root_dir=folder or None))
    found = sorted(str(path) for path in paths if path.is_file())
    if not found:
        raise ValueError(f"files: nothing matches {Path(folder, pattern)}.")
    return sorted(found, key=_naturally)


@cache
def _naturally(name: str) -> str:
    """A key that sorts run2 before run10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _by_run(folder: str, pattern: str) -> list[list[str]]:
    """Files belong together if the same number stands in the place of {run}."""
    whole = fnmatch.translate(str(Path(glob.escape(folder), pattern.replace(_RUN, "\0"))))
    numbered = whole.replace("\0", r"(?<!\d)(?P<run>\d+)(?!\d)", 1).replace("\0", "(?P=run)")
    groups: dict[int, list[str]] = {}
    for file in _matches(folder, pattern.replace(_RUN, "[0-9]*")):
        found = re.match(numbered, file)
        if found:
            groups.setdefault(int(found["run"]), []).append(file)
    if not groups:
        raise ValueError(f"files: {_RUN} stands for a number, and nothing matches {pattern}.")
    return [groups[number] for number in sorted(groups)]


def reader_options(settings: Settings) -> dict[str, Any]:
    """Those that are not at their default."""
    return {key: settings[key] for key, v in READER_DEFAULTS.items() if settings[key] != v}


def read_runs(settings: Settings, pooled: int) -> Iterator[Replication]:
    """Each run, or so many `pooled` runs in a row as the chains of one."""
    groups, first_meaning = file_groups(settings), None
    for first in range(0, len(groups) - pooled + 1, pooled):
        files = list(dict.fromkeys(f for group in groups[first : first + pooled] for f in group))
        reading = _read(files, reader_options(settings))
        for note in reading.notes:
            print(f"Note: {note}")
        run = _as_replication(reading)
        meaning = _meaning(reading, run)
        if meaning != (first_meaning := first_meaning or meaning):
            raise ValueError(
                f"{files[0]} has {meaning}, but {groups[0][0]} has {first_meaning}, so their "
                "labels would mean different models."
            )
        yield replace(run, share_of_recording=pooled / len(groups))


def _read(files: list[str], options: dict[str, Any]) -> Reading:
    model = options.get("model", [])
    with open_source(files[0], options.get("encoding")) as source:
        trees = holds_trees(source, model if isinstance(model, list) else [model])
    for key in options.keys() & ({"round", "nonzero"} if trees else {"rooted"}):
        raise ValueError(f"{key} does not apply: {files[0]} holds {'' if trees else 'no '}trees.")
    return read_trees(files, **options) if trees else read_chains(files, **options)


def _meaning(reading: Reading, run: Replication) -> str:
    """What must be the same in all runs for a label to stand for one model."""
    if isinstance(reading, Trees):
        return f"{'' if reading.rooted else 'un'}rooted trees of {', '.join(reading.taxa)}"
    if run.members is None:
        several = len(reading.columns) > 1
        return f"the columns {', '.join(reading.columns)}" if several else "one column of labels"
    if reading.chains.indicators is None:
        return f"strings of {len(run.members.names)} bits"
    names = sorted(map(str, run.members.names))
    if all(map(str.isdigit, names)):  # Lists name only the variables that occur.
        return "numbered variables"
    return f"the variables {', '.join(names)}"


def _as_replication(reading: Reading) -> Replication:
    """With labels and members that are the same in every run."""
    chains, members = reading.chains, None
    labels = [str(label) for label in chains.labels]
    if isinstance(reading, Trees):
        members = _clades(reading)
    elif chains.indicators is not None:
        members = members_in(chains.indicators)
        names = np.array(members.names, object)[members.table.indices]
        lists = np.split(names, members.table.indptr[1:-1])
        labels = ["+".join(sorted(own, key=_naturally)) or "none" for own in lists]
    elif len(labels[0]) >= _FEWEST_BITS and (bits := bits_of(labels)) is not None:
        members = Members(tuple(str(j + 1) for j in range(bits.shape[1])), csr_array(bits))
    return Replication(Chains(chains.codes, tuple(labels), ensemble=chains.ensemble), members)


def _clades(trees: Trees) -> Members:
    # A large clade's short name holds only within its own run.
    clades = zip(map(str, trees.chains.names), trees.clades, strict=True)
    names = tuple(",".join(taxa) if " more #" in name else name for name, taxa in clades)
    _, first_rows = np.unique(np.concatenate(trees.chains.codes), return_index=True)
    return Members(names, vstack(trees.chains.member_rows, format="csr")[first_rows])
