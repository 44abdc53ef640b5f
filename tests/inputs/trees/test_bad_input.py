"""Each error gives the file, the line and the cause."""

import random
import re

import pytest

from tdprecision.inputs.trees import read_trees, sample, statements

GOOD = "((a:1,b:1)[&r=1]:1,(c:1,d:1):1);"


def nexus(*trees, table="1 a, 2 b"):
    lines = "".join(f"tree gen.{k} = {tree}\n" for k, tree in enumerate(trees))
    return f"#NEXUS\nbegin trees; translate {table};\n{lines}end;\n"


LAYOUTS = {
    "NEXUS": nexus,
    "Newick": lambda *trees: "\n[A remark]\n" + "\n".join(trees) + "\n",
    "column": lambda *trees: "#\nGen\tpsi\n" + "".join(f"{k}\t{t}\n" for k, t in enumerate(trees)),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("((a,b),(c,e));", r"taxa differ .*line 3\): this one has 'e' and lacks 'd'"),
        ("((a,b),c);", "this one lacks 'd'"),
        ("((a,b),(c,d),e);", "this one has 'e'$"),
        ("((a,b),(c,c));", "has 'c' more than once"),
        ("((a,b),(c,d),);", "a tip has no name"),
        ("((a,b),(c,d);", r"unbalanced brackets: the tree has 3 \( and 2 \)"),
        ("((a,b),c,d));", r"unbalanced brackets: the tree has 2 \( and 3 \)"),
        ("(a,b),(c,d);", "close too early"),
        ("((a[&r=1,b),(c,d));", r"a \[ is never closed"),
        ("((a&r=1],b),(c,d));", r"a \] closes no \["),
        ("((a,b)(c,d));", "a comma is missing"),
        ("(a,b(c,d));", "a comma is missing"),
        ("((a:1b:1),(c,d));", "a comma is missing"),
        ("(('a,b),(c,d));", "taxa differ"),
        ("NA;", "expected a tree"),
        ("[&W 0.25] ((a,b),(c,d));", "a tree with a weight.*Give the sampled trees"),
    ],
)
def test_a_bad_tree(layout, bad, cause, write):
    for after in ([], [GOOD, GOOD]):
        path = write(layout(GOOD, GOOD, bad, *after))
        with pytest.raises(ValueError, match=f"^{re.escape(str(path))}, line 5: .*{cause}"):
            read_trees(path)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (f"{GOOD}\n{GOOD[:-1]}\n{GOOD}\n", "line 2: .* a ; is missing"),
        (f"{GOOD}\n{GOOD}\n{GOOD[:-1]}\n{GOOD[:-1]}\n", "line 3: the tree does not end with a ;"),
        (nexus(GOOD, GOOD[:-1], GOOD), "line 4: .* a ; is missing"),
        (nexus(GOOD, GOOD).replace("tree gen.1", "tre gen.1"), "line 4: expected 'tree NAME"),
        (nexus(GOOD, GOOD).replace("trees;", "trees"), "line 1: expected a ; after"),
        (nexus(GOOD, GOOD, table="1 a\n2 b"), "line 2: the translation table needs"),
        (nexus(GOOD, GOOD, table="1 a, 1 b"), "line 2: the translation table has '1' twice"),
        (
            nexus(f"[&R] {GOOD}", f"[&U] {GOOD}"),
            "line 3: a rooted tree, but .* line 4, is unrooted",
        ),
        (nexus(GOOD), "line 3: the only tree in the file"),
        (nexus(GOOD, GOOD).replace("gen.", "mcmc.tree_"), "line 3: a checkpoint"),
        (nexus(), ": it holds no complete tree"),
        ("(a);\n(a);\n", "line 1: a tree needs 2 to 65,535 named taxa"),
        ("(a #1: 1, b #1: 1); 2\n(a #1: 1, b #1: 1);\n", "line 2: .* the number of species"),
        ("Gen\tnp\ttree\tlnL\n1\t2\t110\t-1.5\n2\t2\t100\t-1.5\n", "A10 .* column tree in --model"),
        ("((a,(b)#H1),(#H1,c));\n" * 2, "line 1: a network"),
        (f"{GOOD}\n({'a' * 1001},b);", "line 2: a name is over the limit of 1,000 bytes"),
        ("z\n1\n2\n", "line 2: expected trees"),
    ],
)
def test_a_bad_file(text, error, write):
    with pytest.raises(ValueError, match=error):
        read_trees(write(text))


@pytest.mark.parametrize(("name", "line"), [("short.trprobs", 21), ("short.con.tre", 34)])
def test_mrbayes_summaries(data, name, line):
    with pytest.raises(ValueError, match=rf"{name}, line {line}: .*no order.* the \.t files"):
        read_trees(data / name)


def test_runs_that_do_not_belong_together(data, write):
    first = write(nexus(GOOD, GOOD), "first.t")
    with pytest.raises(ValueError, match=r"other.t, line 3: .*first.t, line 3\).* has 'x'"):
        read_trees([first, write(nexus(GOOD, GOOD, table="a x"), "other.t")])
    with pytest.raises(ValueError, match="delimitations cannot be pooled"):
        read_trees([data / "A01.mcmc.txt.xz", data / "A11.mcmc.txt.xz"])


def test_bad_options(data):
    path = data / "four.run1.t"
    with pytest.raises(ValueError, match="line 10: a burn-in of 1,000 leaves nothing"):
        read_trees(path, burn_in=1000)
    with pytest.raises(ValueError, match="no column of chains"):
        read_trees(path, chain="run")
    with pytest.raises(TypeError, match="rooted must be True or False"):
        read_trees(path, rooted="no")
    with pytest.raises(ValueError, match="cannot be read as unrooted"):
        read_trees(data / "species_with_theta.txt", rooted=False)


def test_the_limits(write, monkeypatch):
    monkeypatch.setattr(sample, "MAX_TIPS", 11)
    with pytest.raises(ValueError, match="trees × taxa is over the limit of 11"):
        read_trees(write(nexus(GOOD, GOOD, GOOD)))
    monkeypatch.setattr(statements, "MAX_LINE_BYTES", 50)
    monkeypatch.setattr(statements, "_PIECE", 1)
    with pytest.raises(ValueError, match="line 1: no ; in the next 50 bytes"):
        read_trees(write("(" + "a,\n" * 100))


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_damage_never_loses_a_tree_silently(layout, write):
    rng, text = random.Random(1), layout(*(GOOD.replace("1", str(k)) for k in range(4)))
    for _ in range(150):
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice(["", *"()[],:;'\"\nx"]) + text[at + rng.randrange(2) :]
        path = write(damaged, "damaged")
        try:
            trees = read_trees(path)
        except ValueError as error:
            assert str(error).startswith(str(path)), damaged  # noqa: PT017
        else:
            assert trees.chains.iterations == 4 or len(trees.notes) > 1, damaged
