"""Whether trees are rooted. Two branches at the root do not prove it.

Some programs write an unrooted tree from an arbitrary point on one of its branches. Read as
rooted, a split is then shared between two clades, and each gets too low a probability.
"""

import re
from itertools import pairwise

import numpy as np

from tdprecision.inputs.text.source import problem
from tdprecision.inputs.trees.sample import TreeFile, TreeSample
from tdprecision.messages import Message

_TOKEN = re.compile(rb"[(),]|:[^(),]*|[^(),:]+")
_MOST_TAXA = 200  # Among so many, a clock shows in some pair.
_CLOCK_TOLERANCE = 1e-4  # Of the tree's height. Programs print five or six digits.
# A root that the data place changes in few steps. One that is arbitrary changes in most.
_RESTLESS = 0.5


def rootedness(sample: TreeSample, files: list[TreeFile], given: bool | None) -> tuple[bool, str]:
    """Whether the trees are rooted, and the reason as a clause."""
    marked = {
        mark: (file.source.name, line) for file in files[::-1] for mark, line in file.marks.items()
    }
    if sample.trees.last is not None and sample.trees.last.delimited:
        if given is False:
            raise problem(files[0].source.name, None, "delimitations cannot be read as unrooted")
        return True, "since they delimit species"
    if given is not None:
        return given, "as asked, against their marks" if (not given) in marked else "as asked"
    if len(marked) > 1:
        text = Message("mixed_marks", file=marked[False][0], line=marked[False][1])
        raise problem(*marked[True], text)

    programs = {file.format for file in files}
    if marked:
        rooted = True in marked
        reason = f"they are marked [&{'R' if rooted else 'U'}]"
    elif programs <= {"BEAST", "BPP"}:
        rooted, reason = True, f"{' and '.join(sorted(programs))} trees always are"
    elif not sample.two_at_every_root:
        rooted, reason = False, "not all have two branches at the root"
    else:
        rooted, reason = _by_branch_lengths(files[0].last_trees)
    return rooted, f"since {reason}" + Message("if_not_rooted" if rooted else "if_not_unrooted")


def _by_branch_lengths(texts: list[bytes]) -> tuple[bool, str]:
    """A root with two branches stays, unless it is shown to be arbitrary."""
    trees = [_measured(text) for text in texts]
    depths = [own for own, _, _ in trees]
    if all(max(own.values()) > 0 for own in depths):
        if np.mean([shortest == 0 for _, shortest, _ in trees]) > 0.9:
            return False, "one of the two branches at their root has no length"
        moves = [first[2] != second[2] for first, second in pairwise(trees)]
        if np.mean(moves) > _RESTLESS and not _keep_time(depths):
            return False, "their root keeps moving, and their branch lengths follow no clock"
    return True, "all have two branches at the root"


def _keep_time(depths: list[dict[bytes, float]]) -> bool:
    """Whether two tips always lie equally far apart in depth, as tips of known ages do."""
    names = sorted(set(depths[0]).intersection(*depths))[:_MOST_TAXA]
    table = np.array([[own[name] for name in names] for own in depths])
    spread = np.ptp(table[:, :, None] - table[:, None, :], axis=0)
    is_steady = spread <= _CLOCK_TOLERANCE * table.max(initial=0)
    return bool(np.count_nonzero(is_steady) > len(names))  # Each tip is steady against itself.


def _measured(newick: bytes) -> tuple[dict[bytes, float], float, frozenset[bytes]]:
    """Each tip's distance from the root, the shorter branch at the root, and one side of it."""
    parents, lengths, tips = _nodes(newick)
    # A node comes after its parent, so one pass finds its depth and the root's child above it.
    depths, sides = [0.0] * len(parents), list(range(len(parents)))
    for node, parent in enumerate(parents[1:], 1):
        depths[node] = depths[parent] + lengths[node]
        sides[node] = sides[parent] if parent else node
    shortest = min(length for length, parent in zip(lengths, parents, strict=True) if parent == 0)
    first_side = sides[tips[min(tips)]]
    side = frozenset(name for name, node in tips.items() if sides[node] == first_side)
    return {name: depths[node] for name, node in tips.items()}, shortest, side


def _nodes(newick: bytes) -> tuple[list[int], list[float], dict[bytes, int]]:
    """Each node's parent and branch length, and the tips' nodes by name. The root is node 0."""
    parents: list[int] = []
    lengths: dict[int, float] = {}
    tips: dict[bytes, int] = {}
    open_node = latest = -1
    follows_node = False
    for token in _TOKEN.findall(newick):
        if token == b"(":
            parents.append(open_node)
            open_node = len(parents) - 1
        elif token == b")":
            latest, open_node = open_node, parents[open_node]
        elif token.startswith(b":"):
            lengths[latest] = _length(token[1:])
        elif token.strip() not in (b",", b"") and not follows_node and open_node >= 0:
            parents.append(open_node)
            latest = tips[token.strip()] = len(parents) - 1
        follows_node = token == b")"
    return parents, [lengths.get(node, 0.0) for node in range(len(parents))], tips


def _length(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return 0.0
