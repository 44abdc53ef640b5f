"""Simulated trees whose rooting is known, and the order of their files."""

import random
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import permutations

import dendropy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.messages import is_doubt

LIVING = ["a", "b", "c", "d", "e"]
PROGRAMS = ["newick", "named", "revbayes", "revbayes_named", "beast", "mrbayes"]


@dataclass
class Node:
    name: str = ""
    age: float = 0.0
    children: list = field(default_factory=list)


def joined(rng, nodes, until):
    """Join the nodes in random pairs, each older than its children."""
    nodes = list(nodes)
    while len(nodes) > until:
        pair = [nodes.pop(rng.randrange(len(nodes))) for _ in range(2)]
        nodes.append(Node("", max(node.age for node in pair) + rng.uniform(0.2, 1), pair))
    return nodes


def dated(rng, fossil_at_root, known_ages=True):
    """Five young taxa and the fossils G and F. F is the oldest, and may be the ancestor of all."""
    ages = dict.fromkeys(LIVING, 0.0) | {"G": 4.5, "F": 9.0}
    tips = [Node(name, age + (not known_ages) * rng.random()) for name, age in ages.items()]
    if fossil_at_root:
        return Node(
            "", tips[-1].age, [tips[-1], *joined(rng, [*joined(rng, tips[:5], 2), tips[5]], 1)]
        )
    return joined(rng, [*joined(rng, tips[:5], 2), *tips[5:]], 1)[0]


def newick(node, named=False, digits=".6f", note=""):
    """With `named`, a sampled ancestor is a node with one child, and not a tip of length zero."""
    ancestors = [child for child in node.children if named and child.age == node.age]
    branches = [
        f"{newick(child, named, digits, note)}:{node.age - child.age:{digits}}"
        for child in node.children
        if child not in ancestors
    ]
    name = ancestors[0].name if ancestors else node.name
    return (f"({','.join(branches)})" if branches else "") + name + note


def dated_file(trees, program, digits=".6f"):
    note = "[&index=1]" * program.startswith("revbayes")
    digits = ".6e" if program == "mrbayes" else digits
    texts = [newick(tree, program.endswith("named"), digits, note) + ":0.0;" for tree in trees]
    if program.startswith("revbayes"):
        return "Iteration\tpsi\n" + "".join(f"{k}\t{text}\n" for k, text in enumerate(texts))
    if program in ("beast", "mrbayes"):
        line = "tree STATE_{} = {}\n" if program == "beast" else "tree gen.{} = [&R] {}\n"
        lines = (line.format(k, text) for k, text in enumerate(texts))
        return "#NEXUS\nbegin trees;\n" + "".join(lines) + "end;\n"
    return "\n".join(texts) + "\n"


def unrooted_file(rng, style, size=40, twins=False, digits=".6f"):
    """Trees without a clock, written from a root that means nothing. `twins` are nearly equal."""
    lines = []
    for _ in range(size):
        tips = [Node(name) for name in [*LIVING, "G", "F"]]
        tips[:2] = [Node("", 0, tips[:2])] if twins else tips[:2]
        text = newick(Node("", 9, joined(rng, tips, 3)))
        tree = dendropy.Tree.get(data=text + ";", schema="newick")
        edges = [edge for edge in tree.preorder_edge_iter() if edge.tail_node]
        for edge in edges:
            is_twin = twins and edge.head_node.taxon and edge.head_node.taxon.label in "ab"
            edge.length = rng.uniform(0.02, 1) * (2e-5 if is_twin else 1)
        if style != "three":
            outgroup = tree.find_node_with_taxon_label("F").edge
            edge = outgroup if style == "outgroup" else rng.choice(edges)
            share = rng.uniform(0.1, 0.9) if style == "anywhere" else 0
            near, far = share * edge.length, (1 - share) * edge.length
            tree.reroot_at_edge(edge, length1=far, length2=near)
        options = {"suppress_rooting": True, "real_value_format_specifier": digits}
        lines.append(tree.as_string("newick", **options))
    return "".join(lines)


def clades_by_dendropy(trees):
    text = "".join(newick(tree) + ";" for tree in trees)
    return Counter(
        frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        for tree in dendropy.TreeList.get(data=text, schema="newick")
        for node in tree.internal_nodes(exclude_seed_node=True)
    )


def has_doubt(trees):
    return any(map(is_doubt, trees.notes))


def test_a_fossil_at_the_root_and_its_twin_without_a_clock(data, clade_counts):
    fossil, twin = (
        tp.read_trees(data / name) for name in ("fossil_root.trees", "no_clock.treelist")
    )
    assert (fossil.rooted, twin.rooted) == (True, False)
    assert clade_counts(fossil)[frozenset("FG")] / 290 == pytest.approx(0.262, abs=5e-4)
    assert not has_doubt(fossil)
    assert not has_doubt(twin)


@pytest.mark.slow
@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("rows", [range(0), range(35), range(25, 60), range(0, 60, 2), range(60)])
@pytest.mark.parametrize("digits", [".6f", ".2f"])
def test_dated_trees_are_rooted(program, rows, digits, write, clade_counts):
    rng = random.Random(1)
    trees = [dated(rng, row in rows) for row in range(60)]
    read = tp.read_trees(write(dated_file(trees, program, digits)))
    assert read.rooted
    assert clade_counts(read) == clades_by_dendropy(trees)
    assert not has_doubt(read)


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("rows", [range(1, 60), range(25, 60), range(10), range(0, 60, 2)])
def test_fossils_of_uncertain_ages_show_no_clock_and_are_rooted(program, rows, write):
    rng = random.Random(2)
    trees = [dated(rng, row in rows, known_ages=False) for row in range(60)]
    read = tp.read_trees(write(dated_file(trees, program)))
    assert read.rooted
    # Where the root moves in most of the last steps, only the program can settle it.
    is_restless = len(set(rows) & set(range(30, 60))) < 30
    assert has_doubt(read) == (is_restless and program in ("newick", "named"))


def test_a_fossil_that_is_always_the_root_has_the_frequencies_of_an_outgroup(write):
    rng = random.Random(7)
    path = write(dated_file([dated(rng, True, known_ages=False) for _ in range(60)], "newick"))
    guessed, rooted = tp.read_trees(path), tp.read_trees(path, rooted=True)
    assert guessed.chains.codes[0].tolist() == rooted.chains.codes[0].tolist()
    assert not has_doubt(guessed)


def test_two_fossils_that_take_turns_at_the_root_raise_a_doubt(write):
    rng = random.Random(8)
    text = dated_file([dated(rng, True, known_ages=False) for _ in range(60)], "newick")
    swap = str.maketrans("FG", "GF")
    lines = [line.translate(swap) if k % 9 < 4 else line for k, line in enumerate(text.split())]
    assert has_doubt(tp.read_trees(write("\n".join(lines))))


def test_a_doubt_names_the_flag_that_settles_it(write):
    rng = random.Random(3)
    path = write(dated_file([dated(rng, k % 2, known_ages=False) for k in range(60)], "newick"))
    (note,) = filter(is_doubt, tp.read_trees(path).notes)
    assert "--unrooted" in note
    assert not has_doubt(tp.read_trees(path, rooted=True))
    assert not has_doubt(tp.read_trees(path, rooted=False))


def test_ancestors_below_a_restless_root_raise_a_doubt(write):
    text = re.sub(r"\ba:[0-9.]+", "a:0", unrooted_file(random.Random(4), "anywhere"))
    below = [line for line in text.splitlines() if not re.search(r"^\(a:0,|,a:0\)[^,]*;", line)]
    read = tp.read_trees(write("\n".join(below)))
    assert (read.rooted, has_doubt(read)) == (False, True)


@pytest.mark.parametrize("style", ["three", "node", "outgroup", "anywhere"])
@pytest.mark.parametrize(("twins", "digits"), [(False, ".6f"), (True, ".9f"), (False, ".2f")])
@pytest.mark.parametrize("size", [8, 40])
def test_trees_without_a_clock_stay_unrooted(style, twins, digits, size, write):
    read = tp.read_trees(write(unrooted_file(random.Random(5), style, size, twins, digits)))
    assert (read.rooted, has_doubt(read)) == (False, False)


def test_a_root_branch_may_lack_its_length_and_a_starting_tree_its_zero(data, write):
    text = (data / "no_clock.treelist").read_text(encoding="utf-8")
    assert not tp.read_trees(write(text.replace("):0,", "),"))).rooted
    assert not tp.read_trees(write(text.replace("):0,", "):0.1,", 1))).rooted


def test_one_run_with_an_arbitrary_root_makes_all_unrooted(write):
    rng = random.Random(6)
    clock = dated_file([dated(rng, False) for _ in range(40)], "newick")
    paths = [write(clock), write(unrooted_file(rng, "node"))]
    assert not any(tp.read_trees(order).rooted for order in permutations(paths))


def any_file(rng, kind):
    if kind not in PROGRAMS:
        return unrooted_file(rng, kind, rng.choice([4, 35]))
    share, known_ages = rng.choice([0, 0.5, 1]), rng.random() < 0.7
    trees = [dated(rng, rng.random() < share, known_ages) for _ in range(rng.choice([4, 35]))]
    return dated_file(trees, kind)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 2**32),
    st.lists(st.sampled_from([*PROGRAMS, "node", "outgroup", "anywhere"]), min_size=2, max_size=3),
)
def test_the_order_of_the_files_changes_only_that_of_the_chains(tmp_path_factory, seed, kinds):
    rng, folder = random.Random(seed), tmp_path_factory.mktemp("order")
    paths = [folder / f"{number}.trees" for number in range(len(kinds))]
    for path, kind in zip(paths, kinds, strict=True):
        # The two spellings of the one taxon sort on either side of the other.
        text = re.sub(r"\ba\b", rng.choice(["x_y", "'x y'"]), any_file(rng, kind))
        path.write_text(re.sub(r"\bb\b", "xY", text), encoding="utf-8")

    def outcome(order):
        trees = tp.read_trees(order)
        chains = trees.chains
        rows = zip(chains.codes, trees.clade_counts, strict=True)
        by_file = dict(zip(order, ([a.tolist(), b.tolist()] for a, b in rows), strict=True))
        read = trees.rooted, trees.notes[0], trees.taxa, list(chains.labels), list(chains.names)
        # Random draws follow the order of first visits, so the counts behind them are compared.
        frequencies = tp.inclusion(trees).summary()["frequency"].to_frame()
        return (read, by_file), [tp.transition_counts(trees), frequencies]

    (first, tables), *others = map(outcome, permutations(paths))
    for other, their_tables in others:
        assert other == first
        for ours, theirs in zip(tables, their_tables, strict=True):
            pd.testing.assert_frame_equal(ours, theirs)
