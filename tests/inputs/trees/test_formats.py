"""Each way of writing trees gives the same topologies."""

import bz2
import gzip
import io
import lzma
import sys

import pytest

from tdprecision.inputs.text.source import open_source
from tdprecision.inputs.trees import holds_trees, read_trees, statements

A, B = "(((a,b),c),d);", "((a,c),(b,d));"
BEAST_1 = """#NEXUS

Begin taxa;
	Dimensions ntax=4;
	Taxlabels d c 'b' a ;
End;
Begin trees;
	Translate
		1 d,
		2 c,
		3 'b',
		4 a
		;
tree STATE_0 [&lnP=-5.1,posterior=-5.1] = [&R] (1:[&at="x, y"]3.0,(2:[&r=1E-4]2.0,(4:1.0,3:1.0):1.0):1.0);
tree STATE_10 [&lnP=-5.2,posterior=-5.2] = [&R] ((1[&h={{1,2},{3}}]:1.0,3:1.0):1.0,(2:1.0,4:1.0):1.0);
tree STATE_20 [&lnP=-5.3,posterior=-5.3] = [&R] (((3:1.5,4:1.0):1.0,2:2.0):1.0,1:3.0);
End;
"""  # noqa: E501
NEWICK = "(d:3,(c:2,(a:1,b:1):1):1);\n((d:1,b:1):1,(c:1,a:1):1);\n(((b:2,a:1):1,c:2):1,d:3);\n"
TREES = NEWICK.split()
BPP = (
    "(d #0.1: 3.0, (c #0.1: 2.0, (a #0.1: 1.0, b #0.1: 1.0) #0.1: 1.0) #0.1: 1.0) #0.2;{0}\n"
    "((d #0.1: 1.0, b #0.1: 1.0) #0.1: 1.0, (c #0.1: 1.0, a #0.1: 1.0) #0.1: 1.0) #0.2;{0}\n"
    "(((b #0.1: 0.000000, a #0.1: 0.000000) #0.1: 1.0, c #0.1: 2.0) #0.1: 1.0, d #0.1: 3.0);{0}\n"
)
FILES = {
    "BEAST 1": BEAST_1,
    "BEAST 2": BEAST_1.replace("[&R] ", "").replace("End;\n", "End;"),
    "numbers of the taxa block": BEAST_1[: BEAST_1.index("Translate")]
    + BEAST_1[BEAST_1.index("tree STATE_0") :],
    "NEXUS by names": "#nexus [by hand]\nBEGIN NOTES; TEXT (it's); END;\nBEGIN TREES;\n"
    + "".join(f"TREE * 'tree = {k}' = {tree}\n" for k, tree in enumerate(TREES)),
    "Newick": NEWICK,
    "Newick on one line": "".join(TREES),
    "Newick wrapped": NEWICK.replace(",", ",\n  "),
    "Newick with remarks": "# It's a sample (of three)\n\n" + NEWICK.replace("\n", " [ok]\n\n"),
    "Newick without semicolons": NEWICK.replace(";", ""),
    "Newick below a heading": "psi\n" + NEWICK,
    "Newick with supports": NEWICK.replace("):", ")0.9/100:"),
    "nodes with one child": NEWICK.replace("a:1", "((a:1):1):1"),
    "RevBayes": "Iteration\tPosterior\tpsi\n"
    + "".join(f"{k}\t-1.5\t{t.replace(':', '[&index=1,r=2]:')}\n" for k, t in enumerate(TREES)),
    "CSV from R": '"","tree"\n' + "".join(f'"{k}","{t}"\n' for k, t in enumerate(TREES, 1)),
    "BPP A01": BPP.format(""),
    "BPP A11": BPP.format(" 4"),
}
each_file = pytest.mark.parametrize("text", FILES.values(), ids=FILES)


def is_recognised(path, *model):
    with open_source(path) as source:
        return holds_trees(source, model)


@each_file
def test_a_format(text, topologies, write, monkeypatch):
    assert is_recognised(write(text))
    assert topologies(text) == topologies(text.rstrip()) == [[A, B, A]]
    monkeypatch.setattr(statements, "_PIECE", 1)
    assert topologies(text) == [[A, B, A]]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BEAST 1", "Newick", "RevBayes", "BPP A11"])
def test_a_file_that_is_still_being_written(name, write):
    text = FILES[name].removesuffix("End;\n")
    for end in range(text.rstrip().rindex("\n") + 2, len(text.rstrip())):
        trees = read_trees(write(text[:end], "running.trees"))
        assert list(trees.chains.labels) == [A, B], text[:end]
        assert trees.chains.iterations == 2
        assert f"line {text.count(chr(10))}: " in trees.notes[-1]
        assert "dropped" in trees.notes[-1]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
    ],
)
def test_compression_and_encoding(saved, topologies, write):
    assert is_recognised(write(saved(BEAST_1)))
    assert topologies(saved(BEAST_1)) == [[A, B, A]]


def test_a_code_page(write):
    path = write(NEWICK.replace("a", "волк").encode("cp1251"))
    assert read_trees(path, encoding="cp1251").taxa == ("b", "c", "d", "волк")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(BEAST_1.encode())))
    trees = read_trees("-")
    assert (trees.files, trees.topology_counts.tolist()) == (("standard input",), [2, 1])


def test_each_run_has_its_own_translation(topologies):
    other = BEAST_1.replace("1 d,", "1 a,").replace("4 a\n", "4 d\n")
    swapped = "(a,((b,d),c));", "((a,b),(c,d));"
    expected = [[A, B, A], [swapped[0], swapped[1], swapped[0]]]
    assert topologies(BEAST_1, other) == topologies(BEAST_1 + other) == expected


def test_an_underscore_stands_for_a_space(write):
    paths = [write(NEWICK.replace("a", name)) for name in ("Pan_a", "'Pan a'")]
    trees = read_trees(paths)
    assert (trees.taxa, len(trees.chains.labels)) == (("Pan_a", "b", "c", "d"), 2)


def test_an_apostrophe_within_a_name_opens_no_quote(write):
    trees = read_trees(write(NEWICK.replace("a", "5'UTR").replace("b", "3'UTR")))
    assert trees.taxa == ("3'UTR", "5'UTR", "c", "d")


@pytest.mark.parametrize("first", range(4))
def test_a_sampled_ancestor_is_the_same_as_a_tip_or_as_a_node(first, write):
    ways = [
        "(((a:1,b:1):1,c:0.0):1,d:3);",
        "(((a,b))c[&sa=1]:1,d);",
        "((a,b)c,d);",
        "((((a)b)c))d;",
    ]
    trees = read_trees(write("\n".join(ways[first:] + ways[:first])))
    assert (list(trees.chains.labels), trees.chains.iterations) == ([A], 4)
    assert "sampled ancestor" in trees.notes[1]


def test_a_support_is_not_taken_for_the_taxon_of_that_number(topologies):
    assert topologies("(((1,2)1,3)2,4);\n(((1,2)4)3,4);") == [["(((1,2),3),4);"] * 2]


def test_species_are_those_populations_that_split_at_age_zero(write):
    lines = [
        "((a: 0.000000, b: 0.000000): 0.01, (c: 0.000000, d: 0.000000): 0.01) #0.1; 2",
        "(((b: 0.000000, c: 0.000000): 0.000000, a: 0.000000): 0.02, d: 0.02) #0.1; 2",
        "(d: 0.02, (c: 0.000000, (a: 0.000000, b: 0.000000): 0.000000): 0.02) #0.1; 2",
        "(((a: 0.01, b: 0.01): 0.000000, c: 0.01): 0.01, d: 0.02) #0.1; 4",
        "((a: 0.000000, b: 0.000000): 0.000000, (c: 0.000000, d: 0.000000): 0.000000) #0.1; 1",
    ]
    trees = read_trees(write("\n".join(lines)))
    assert list(trees.chains.labels) == ["(a+b,c+d);", "(a+b+c,d);", A, "a+b+c+d;"]
    assert trees.chains.codes[0].tolist() == [0, 1, 1, 2, 3]
    assert trees.species_counts.tolist() == [2, 2, 4, 1]


def test_a_column_tells_interleaved_runs_apart(write):
    rows = [f"{k}\t{k % 2}\t{TREES[k % 2].replace('1', str(k))}\t{TREES[2]}\n" for k in range(8)]
    path = write("Iteration\tReplicate_ID\tpsi\tgene\n" + "".join(rows))
    trees = read_trees(path, model="psi", burn_in=1)
    assert [codes.tolist() for codes in trees.chains.codes] == [[0] * 3, [1] * 3]
    assert (trees.chain_column, trees.burn_in) == ("Replicate_ID", (1, 1))
    assert is_recognised(path, "gene")
    assert not is_recognised(path, "Replicate_ID")
    with pytest.raises(ValueError, match=r"choose one column of trees .*'psi', 'gene'"):
        read_trees(path)


@pytest.mark.parametrize(
    "content",
    ["", "1\n2\n1\n", "(1,2)\n(1,3)\n", "z;f(x);y\n1;2;3\n", "a,b\n(x:1),2\n", b"\x93NUMPY\0"],
)
def test_other_files_are_left_to_the_reader_of_chains(content, write):
    assert not is_recognised(write(content))
