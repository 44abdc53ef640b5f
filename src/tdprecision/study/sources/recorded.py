"""Runs of any sampler that lie on disk, in its own files or in one archive, and their truth."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.common.text import listing
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.project import located
from tdprecision.study.sources._archive import read_archive
from tdprecision.study.sources._base import ChainSource, Replication, Truth
from tdprecision.study.sources._files import (
    READER_DEFAULTS,
    file_groups,
    read_runs,
    reader_options,
)
from tdprecision.study.truth.sets import Target, cumulative, member_totals, named
from tdprecision.study.user_code import check_files

_COMPLETE = 1e-4  # A stated truth may miss this much, and still give that of the sets.
_MUST_BE_SEEN = 0.01


def _problem(settings: Settings) -> Settings:
    _check(settings)
    options = reader_options(settings)
    if settings["command"]:
        return {"command": settings["command"], "files": settings["files"], **options}
    if settings["archive"]:
        for key in options:
            raise ValueError(f"{key} is for files, and not for an archive.")
        runs, _, length = read_archive(settings["archive"]).z.shape
        pieces = length // (settings["iterations"] or length)
        _require(settings["replications"], runs // settings["chains"] * pieces)
        return {"archive": _content(located(settings["archive"]))}
    groups = file_groups(settings)
    if not settings["iterations"]:
        _require(settings["replications"], len(groups) // settings["chains"])
    return {"files": [[_content(file) for file in group] for group in groups], **options}


def _check(settings: Settings) -> None:
    if (settings["files"] is None) == (settings["archive"] is None):
        raise ValueError("give exactly one of files and archive.")
    if settings["command"] and ("{folder}" not in settings["command"] or settings["archive"]):
        raise ValueError("command must write into {folder}, and files must name what it writes.")
    if not settings["command"] and (settings["depends_on"] or settings["settings"]):
        raise ValueError("depends_on, settings and grid are for a command.")
    check_files("depends_on", settings["depends_on"])
    if isinstance(settings["truth"], dict) and (total := sum(settings["truth"].values())) > 1.001:
        raise ValueError(f"truth must sum to at most 1, not {total:g}.")


def _recorded_files(settings: Settings) -> list[str]:
    """Those that a command makes are the workflow's own, and may not exist yet."""
    if settings["archive"]:
        return [located(settings["archive"])]
    return [] if settings["command"] else [file for run in file_groups(settings) for file in run]


def _content(path: str) -> str:
    stat = Path(path).stat()
    return _digest(path, stat.st_mtime_ns, stat.st_size)


@cache  # Every point of a grid asks.
def _digest(path: str, *version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _require(wanted: int, found: int) -> None:
    if found < wanted:
        raise ValueError(f"replications asks for more than the {found:,} that the runs give.")


def _runs(settings: Settings, pooled: int) -> Iterator[Replication]:
    if settings["archive"]:
        return read_archive(settings["archive"]).runs(pooled)
    return read_runs(settings, pooled)


def _pieces(run: Replication, length: int | None) -> Iterator[Replication]:
    """Stretches of all chains side by side. Rows that fill no piece are left over."""
    if length is None:
        yield run
        return
    for start in range(0, min(map(len, run.chains.codes)) - length + 1, length):
        rows = np.array([chain[start : start + length] for chain in run.chains.codes])
        seen, codes = np.unique(rows, return_inverse=True)
        labels = tuple(run.chains.labels[k] for k in seen)
        chains = replace(run.chains, codes=tuple(codes.reshape(rows.shape)), labels=labels)
        share = run.share_of_recording * length / max(map(len, run.chains.codes))
        members = run.members and run.members.of_models(seen)
        yield Replication(chains, members, share_of_recording=share)


def _replications(settings: Settings, wanted: range) -> list[Replication]:
    runs = _runs(settings, settings["chains"])
    pieces = (piece for run in runs for piece in _pieces(run, settings["iterations"]))
    found = list(islice(pieces, wanted.stop))
    _require(wanted.stop, len(found))
    if settings["ensemble"] is not None:
        found = [replace(r, chains=replace(r.chains, ensemble=settings["ensemble"])) for r in found]
    return found[wanted.start :]


def _stated(settings: Settings) -> tuple[pd.Series | None, dict[Target, float]]:
    """The config's word goes before the archive's."""
    models, sets = None, {}
    if settings["archive"] and settings["truth"] != "pooled":
        archive = read_archive(settings["archive"])
        models = None if archive.truth is None else archive.truth.rename(index=str)
        sets = archive.true_sets
    if isinstance(settings["truth"], dict):
        models = pd.Series(settings["truth"], dtype=float)
    return models, sets | named(settings["truth_inclusion"], settings["truth_size"])


def _truth(settings: Settings, stream: np.random.SeedSequence) -> Truth:
    """What is neither stated nor implied by the stated models is pooled over all rows."""
    models, stated_sets = _stated(settings)
    stated = {} if models is None else models.to_dict()
    visits: Counter[str] = Counter()
    pooled: Any = Counter()  # Of weights by set.
    implied: Any = Counter()
    for run in _runs(settings, 1):
        labels = [str(label) for label in run.chains.labels]
        counts = np.bincount(np.concatenate(run.chains.codes), minlength=len(labels))
        if run.members:
            new = np.array([0 if label in visits else stated.get(label, 0) for label in labels])
            pooled.update(member_totals(counts, run.members))
            implied.update(member_totals(new, run.members))
        visits.update(dict(zip(labels, counts.tolist(), strict=True)))
    rows = visits.total()
    if isinstance(settings["truth"], dict):
        _check_names("truth", stated, set(visits))
    seen = {name for kind, name in pooled if kind == "inclusion"}
    _check_names("truth_inclusion", settings["truth_inclusion"], seen)
    if settings["truth_size"] and not pooled:
        raise ValueError("truth_size needs models that are sets of variables or of splits.")

    complete = sum(stated.get(label, 0) for label in visits) > 1 - _COMPLETE
    sets = dict(implied) if complete else {target: n / rows for target, n in pooled.items()}
    probabilities = pd.Series(visits) / rows if models is None else models
    if settings["ordered"]:
        if probabilities.sum() < 0.999:
            raise ValueError("ordered needs a truth that sums to 1.")
        sets |= cumulative(probabilities)
    return Truth(probabilities.to_frame("probability"), sets | stated_sets)


def _check_names(key: str, stated: Mapping[str, float], seen: set[str]) -> None:
    """A misspelt name would pass for something that the sampler never finds."""
    absent = [name for name, p in stated.items() if p >= _MUST_BE_SEEN and name not in seen]
    unlisted = sorted(seen - stated.keys())
    if absent and (unlisted or not seen):
        others = f"They have {listing(unlisted)}, which it leaves out" if seen else "They have none"
        raise ValueError(
            f"{key} names {listing(absent)}, which the runs do not have. {others}. "
            "Put labels such as 0110 in quotes."
        )


_COLUMN = {"type": ["string", "integer"]}
_READER_SCHEMAS = {
    "model": keys.either(
        "a column's name, position or pattern, or a list of them", _COLUMN, keys.list_of(_COLUMN)
    ),
    "chain": _COLUMN,
    "burn_in": keys.either(
        "a whole number of at least 0, or a percentage",
        keys.whole(0),
        {"type": "string", "pattern": r"^[0-9]{1,2}(\.[0-9]+)? ?%$"},
    ),
    "round": keys.FLAG,
    "nonzero": keys.FLAG,
    "rooted": keys.FLAG,
    "encoding": keys.TEXT,
}
_FILES = keys.either(
    "a file or a pattern, a list of them, or a list of such lists",
    keys.TEXT,
    keys.list_of({"anyOf": [keys.TEXT, keys.list_of(keys.TEXT)]}),
)
_TRUTH = keys.either(
    "a probability for each of two or more labels, or the word pooled",
    keys.word("pooled"),
    keys.BY_LABEL,
)
_BY_SIZE = {**keys.mapping_of(keys.PROBABILITY), "propertyNames": {"pattern": "^(0|[1-9][0-9]*)$"}}

SOURCE = ChainSource(
    title="Runs of any sampler that lie on disk, "
    "in its own files or in one archive, and their truth",
    keys={
        "files": Key(_FILES, None, excludes="archive"),
        "archive": Key(keys.TEXT, None, excludes="files"),
        "command": Key(keys.TEXT, None),
        "settings": Key({"type": "object"}, {}),
        "folder": Key(keys.TEXT, None),  # The workflow sets this one, for the command.
        "credit": Key(keys.TEXT, None),
        "depends_on": Key(keys.FILES, []),
        **{
            key: Key(schema, READER_DEFAULTS[key], listed=key == "burn_in")
            for key, schema in _READER_SCHEMAS.items()
        },
        "truth": Key(_TRUTH, None, role="truth"),
        "truth_inclusion": Key(keys.mapping_of(keys.PROBABILITY), {}, role="truth"),
        "truth_size": Key(_BY_SIZE, {}, role="truth"),
        "ordered": Key(keys.FLAG, False, role="truth"),
        "iterations": replace(keys.ITERATIONS, default=None),
        "ensemble": Key(keys.FLAG, None, role="chains"),
    },
    example={"archive": "config/data/recorded/mrbayes_topology.npz"},
    batch=500,
    seconds=0.07,
    problem=_problem,
    recorded=_replications,
    compute_truth=_truth,
    user_files=lambda settings: [Path(located(file)) for file in settings["depends_on"]],
    recorded_files=_recorded_files,
    uses_readers=lambda settings: not settings["archive"],
)
