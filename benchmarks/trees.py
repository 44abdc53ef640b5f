"""The command on a sample of trees, against the programs that summarise one, and on a huge file.

`python benchmarks/trees.py` prints the figures. `sumt` (PyPI), `treeannotator` (BEAST 1),
`treeannotator2` (BEAST 2) and `mb` are timed where they are on the PATH.
"""

import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

TAXA = 200
BYTES_A_TREE = 17_400

_MRBAYES = """#NEXUS
begin data; dimensions ntax={taxa} nchar=1; format datatype=dna;
matrix
{rows};
end;
begin mrbayes; set autoclose=yes nowarn=yes quitonerror=yes; prset brlenspr=clock:uniform;
sumt filename=plain nruns=1 relburnin=no burnin=0 calctreeprobs=no; end;
"""
# On Linux a process's peak memory starts at its parent's size, so this small one stands between.
_MEASURE = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(json.dumps([seconds, used.ru_utime + used.ru_stime, peak]))
"""
# Each is asked for the least work that gives clade frequencies, and writes the file named last.
PEERS = {
    "sumt": ("sumt --con --noblen --cpus 1 -q --basename out sample.t", "out.con"),
    "TreeAnnotator 1": ("treeannotator -heights keep -burnin 0 sample.t out1", "out1"),
    "TreeAnnotator 2": ("treeannotator2 -heights keep -burnin 0 sample.t out2", "out2"),
    "MrBayes sumt": ("mb sumt.nex", "plain.tstat"),
}


def write_trees(path: Path, trees: int, loose: float = 0.4) -> None:
    """A chain of annotated, rooted trees as BEAST writes them, in which hardly any comes twice.

    Between samples, neighbours are interchanged across the `loose` share of the inner branches.
    """
    rng = random.Random(1)
    children, parent, roots = {}, {}, list(range(TAXA))
    for node in range(TAXA, 2 * TAXA - 1):
        children[node] = [roots.pop(rng.randrange(len(roots))) for _ in range(2)]
        parent |= dict.fromkeys(children[node], node)
        roots.append(node)
    movable = rng.sample(range(TAXA, node), round(loose * (TAXA - 2)))
    branches = [f"[&rate={rng.random():.13f}]:{rng.random():.15f}" for _ in range(10_000)]

    def written(node: int, ends: list[str]) -> str:
        if node < TAXA:
            return f"{node + 1}{ends[node]}"
        left, right = children[node]
        return f"({written(left, ends)},{written(right, ends)}){ends[node]}"

    names = [f"taxon_{k + 1}" for k in range(TAXA)]
    table = ",\n".join(f"\t\t{k} {name}" for k, name in enumerate(names, 1))
    with open(path, "w") as file:
        file.write(f"#NEXUS\n\nBegin trees;\n\tTranslate\n{table}\n\t\t;\n")
        for tree in range(trees):
            for node in rng.choices(movable, k=len(movable) // 2):
                below, above = children[node], children[parent[node]]
                child, sister = rng.randrange(2), 1 - above.index(node)
                below[child], above[sister] = above[sister], below[child]
                parent[below[child]], parent[above[sister]] = node, parent[node]
            text = written(roots[0], [*rng.choices(branches, k=2 * TAXA - 2), ""])
            file.write(f"tree STATE_{1000 * tree} = [&R] {text};\n")
        file.write("End;\n")


def _measure(command: list[str], folder: str, repeats: int = 1) -> dict[str, float]:
    """Median wall and CPU seconds, and peak megabytes."""
    # The scripts that start TreeAnnotator allow it too little memory for this file.
    environment = os.environ | {"_JAVA_OPTIONS": "-Xmx8g"}
    between = [sys.executable, "-c", _MEASURE, *command]
    runs = [subprocess.check_output(between, cwd=folder, env=environment) for _ in range(repeats)]
    medians = map(statistics.median, zip(*map(json.loads, runs), strict=True))
    return dict(zip(("seconds", "cpu_seconds", "peak_mb"), medians, strict=True))


def _ours(folder: str, repeats: int) -> dict[str, float]:
    """The whole command, and the CPU seconds of importing pandas."""
    importing = _measure([sys.executable, "-c", "import numpy, pandas"], folder, repeats)
    return {
        "bytes": Path(folder, "sample.t").stat().st_size,
        **_measure([sys.executable, "-m", "tdprecision", "sample.t"], folder, repeats),
        "import_seconds": importing["cpu_seconds"],
    }


def against_peers(trees: int = 5_000, loose: float = 0.4) -> dict[str, dict[str, float] | None]:
    """The command five times, and each peer once. A peer that is missing gives None."""
    with tempfile.TemporaryDirectory() as folder:
        write_trees(path := Path(folder, "sample.t"), trees, loose)
        # MrBayes refuses BEAST's annotations, so it gets the same trees without them.
        Path(folder, "plain.t").write_text(re.sub(r"\[&rate[^]]*\]", "", path.read_text()))
        rows = "".join(f"taxon_{k + 1} A\n" for k in range(TAXA))
        Path(folder, "sumt.nex").write_text(_MRBAYES.format(taxa=TAXA, rows=rows))
        results: dict[str, dict[str, float] | None] = {"tdprecision": _ours(folder, 5)}
        for name, (line, output) in PEERS.items():
            command = line.split()
            results[name] = _measure(command, folder) if shutil.which(command[0]) else None
            if results[name] and not Path(folder, output).exists():
                raise RuntimeError(f"{name} wrote no {output}")
    return results


def large_file(size: float = 1e9, loose: float = 0.4) -> dict[str, float]:
    """The command on a file of about `size` bytes."""
    trees = round(size / BYTES_A_TREE)
    with tempfile.TemporaryDirectory() as folder:
        write_trees(Path(folder, "sample.t"), trees, loose)
        return {"trees": trees, **_ours(folder, 3)}


if __name__ == "__main__":
    figures = {**against_peers(), "100 MB": large_file(1e8), "1 GB": large_file(1e9)}
    print(json.dumps(figures, indent=1))
