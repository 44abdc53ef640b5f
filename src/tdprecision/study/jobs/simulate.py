"""The task that makes a batch of chains, and the reader of what it stores."""

import hashlib
import math
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tdprecision.chains import Chains, Members, split_chains
from tdprecision.study.config.conditions import Condition
from tdprecision.study.jobs import store
from tdprecision.study.jobs.clock import cpu_seconds
from tdprecision.study.jobs.receipts import read_receipt
from tdprecision.study.sources import source_named
from tdprecision.study.sources._base import Replication, SampledChain, Streams
from tdprecision.study.truth.sets import listed_members
from tdprecision.study.user_code import MACHINE_FAULTS


class Failure(NamedTuple):
    """Why a replication could not be made, and the random stream that repeats it."""

    error: str
    stream: str


def simulate_task(path: Path, condition: dict[str, Any], first: int, last: int) -> bool:
    """Store the replications `first` to `last`. One that fails is stored so, and never redrawn."""
    replications = range(first, last + 1)
    runs: list[dict[str, Any]] = []
    made = {}
    attempts, seconds = _timed(Condition(**condition), replications)
    for number, found in zip(replications, attempts, strict=True):
        if isinstance(found, Failure):
            runs.append({"replication": number, **found._asdict()})
        else:
            runs.append({"replication": number, "error": "", "stream": "", **found.statistics})
            made[number] = found
    tables = {"runs": store.as_columns(runs), **_chain_tables(made), **_member_tables(made)}
    tables["digests"] = store.as_columns([_digest_of(own.chains) for own in made.values()])
    tables["timing"] = {"seconds": [seconds], "replications": [len(replications)]}
    store.save(path, {"condition": condition, "replications": f"{first}-{last}"}, tables)
    return bool(made)


def _timed(
    condition: Condition, replications: range
) -> tuple[Sequence[Replication | Failure], float]:
    """With the sampler's CPU seconds. Those of runs on disk are known only for a `command`."""
    source = source_named(condition.sampler)
    source.warm_up(condition.settings)
    began = cpu_seconds()
    attempts = attempt(condition, replications)
    if not source.recorded:
        return attempts, cpu_seconds() - began
    receipt = condition.settings["command"] and read_receipt(condition.settings["folder"])
    share = sum(run.share_of_recording for run in attempts if isinstance(run, Replication))
    return attempts, share * receipt.seconds if receipt and receipt.seconds else math.nan


def comes_out_again(
    path: Path, with_failure: bool, condition: dict[str, Any], first: int, last: int
) -> bool:
    """Whether the batch's last chains are the same when made again, and its last failure too."""
    runs, digests = store.load_columns(path, "runs", "digests")
    has_failed = runs["error"] != ""
    stored = dict(
        zip(runs["replication"][~has_failed][-1:], digests.get("digest", ())[-1:], strict=True)
    )
    if with_failure:
        stored |= dict.fromkeys(runs["replication"][has_failed][-1:])
    for number, expected in stored.items():
        (made,) = attempt(Condition(**condition), range(number, number + 1))
        if expected != (None if isinstance(made, Failure) else _digest_of(made.chains)["digest"]):
            return False
    return True


def _digest_of(chains: Chains) -> dict[str, Any]:
    """What shows that two replications are copies: their rows, and how unlikely chance is."""
    text, switches = hashlib.blake2b(repr(chains.labels).encode(), digest_size=8), 0
    for codes in chains.codes:
        text.update(codes.astype(np.int32).tobytes())
        switches += int(np.count_nonzero(codes[1:] != codes[:-1]))
    return {"digest": text.hexdigest(), "switches": switches}


def _chain_tables(made: dict[int, Replication]) -> dict[str, store.Columns]:
    labels = [(r, label) for r, own in made.items() for label in own.chains.labels]
    chains = [(r, chain) for r, own in made.items() for chain in own.chains.codes]
    lengths = {"replication": [r for r, _ in chains], "iterations": [len(z) for _, z in chains]}
    if any(own.chains.ensemble for own in made.values()):
        lengths["ensemble"] = [made[r].chains.ensemble for r, _ in chains]
    joined = np.concatenate([np.empty(0, np.int32), *(chain for _, chain in chains)])
    return {
        "labels": {"replication": [r for r, _ in labels], "label": [name for _, name in labels]},
        "chains": lengths,
        "codes": {"code": joined.astype(np.min_scalar_type(joined.max(initial=0)))},
    }


def _member_tables(made: dict[int, Replication]) -> dict[str, store.Columns]:
    """Each label's number of members, and their names laid end to end."""
    members = {r: own.members for r, own in made.items() if own.members}
    if not members:
        return {}
    sizes = pd.concat(pd.DataFrame({"replication": r, "size": m.sizes}) for r, m in members.items())
    names = [np.array(m.names, object)[m.table.indices] for m in members.values()]
    return {"sizes": sizes, "members": {"name": np.concatenate(names)}}


def attempt(condition: Condition, replications: range) -> Sequence[Replication | Failure]:
    """Each replication has its own random streams, so it is the same in any batch."""
    source, count = source_named(condition.sampler), condition.settings["chains"]
    if source.recorded:  # A file that cannot be read says nothing of the sampler, so it stops us.
        return source.recorded(condition.settings, replications)
    streams = [condition.stream(r, chain) for r in replications for chain in range(count)]
    try:
        samples = _sample(condition, streams)
    except (Exception, SystemExit):
        # The same streams again, one at a time, show which of them failed.
        return [_attempt_alone(condition, replication) for replication in replications]
    return [_pooled(samples[start : start + count]) for start in range(0, len(samples), count)]


def _sample(condition: Condition, streams: Streams) -> list[SampledChain]:
    sample = source_named(condition.sampler).sample
    assert sample is not None
    return sample(condition.settings, streams)


def _pooled(samples: list[SampledChain]) -> Replication:
    position: dict[str, int] = {}
    codes = []
    for sample in samples:
        own = [position.setdefault(label, len(position)) for label in sample.labels]
        codes.append(np.array(own, np.int32)[sample.codes])
    rows = [sample.statistics for sample in samples]
    means = pd.DataFrame(rows).mean().to_dict() if any(rows) else {}
    return Replication(Chains(tuple(codes), tuple(position)), statistics=means)


def _attempt_alone(condition: Condition, replication: int) -> Replication | Failure:
    samples = []
    for chain in range(condition.settings["chains"]):
        stream = condition.stream(replication, chain)
        seed = condition.describe_stream(replication, chain)
        try:
            samples += _sample(condition, [stream])
        except MACHINE_FAULTS as error:
            error.add_note(f"In replication {replication}, with {seed}.")
            raise
        except (Exception, SystemExit) as error:
            print(f"Replication {replication} failed, with {seed}:\n{traceback.format_exc()}")
            return Failure(f"{type(error).__name__}: {error}", seed)
    return _pooled(samples)


def read_batch(path: str | Path) -> Iterator[tuple[int, Chains]]:
    """Each replication that did not fail."""
    labels, chains, codes = store.load_columns(path, "labels", "chains", "codes")
    if not len(chains["replication"]):
        return
    parts = split_chains(codes["code"], chains["iterations"].tolist())
    for replication in np.unique(chains["replication"]).tolist():
        rows = range(*np.searchsorted(chains["replication"], [replication, replication + 1]))
        start, stop = np.searchsorted(labels["replication"], [replication, replication + 1])
        own = tuple(parts[row].astype(np.int32) for row in rows)
        ensemble = "ensemble" in chains and bool(chains["ensemble"][rows[0]])
        yield replication, Chains(own, tuple(labels["label"][start:stop]), ensemble=ensemble)


def read_members(path: str | Path) -> dict[int, Members]:
    """By replication, where the batch has them. Only members that occur in it are named."""
    sizes = store.load(path, "sizes")
    if sizes.empty:
        return {}
    names, found, start = store.load(path, "members")["name"], {}, 0
    for replication, counts in sizes.groupby("replication")["size"]:
        positions, own = pd.factorize(names[start : start + counts.sum()], sort=True)
        found[int(replication)] = listed_members(counts.to_numpy(), positions, own.tolist())
        start += len(positions)
    return found
