"""The held-out cases: how each makes its chains, and any exact answer. README.md describes them."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import green_coal
import numpy as np
import richardson_green
from scipy import optimize, special, stats

import tdprecision as tp

Labels = list[str]
# Exact probabilities by label. Where they come from quadrature, a coarser one gives their error.
Exact = Callable[[], list[dict[str, float]]]


@dataclass(frozen=True)
class Case:
    """`sample(first_seed, chains, burn_in, rows)` gives the labels of each chain.

    A label is a count, or if the case has `members`, a set of them.
    """

    sample: Callable[[int, int, int, int], list[Labels]]
    runs: int
    rows: int
    burn_in: int
    chains: int = 1
    exact: Exact | None = None
    members: Callable[[str], list[str]] | None = None


def from_r(expression: str) -> np.ndarray:
    """The data stay in R's packages. A matrix comes column by column."""
    printed = subprocess.check_output(["Rscript", "-e", f"cat(format({expression}, digits = 15))"])
    return np.array(printed.split(), float)


def in_r(name: str, *sizes: int) -> list[Labels]:
    command = ["Rscript", Path(__file__).with_name("programs.R"), name, *map(str, sizes)]
    return [line.split() for line in subprocess.check_output(command, text=True).splitlines()]


def in_python(sampler: Callable, first_seed: int, chains: int, burn_in: int, rows: int):
    generators = (np.random.default_rng(first_seed + 1 + chain) for chain in range(chains))
    return [list(map(str, sampler(rng, burn_in + rows)[burn_in:])) for rng in generators]


def galaxies(*sizes: int) -> list[Labels]:
    velocities = from_r("MASS::galaxies")
    return in_python(lambda rng, n: richardson_green.sample(rng, velocities, n), *sizes)


def disasters() -> tuple[list[float], float]:
    """In years from the start of 1851 to the end of 1962."""
    return (from_r("boot::coal$date") - 1851).tolist(), 112.0


def coal(*sizes: int) -> list[Labels]:
    events, end = disasters()
    return in_python(lambda rng, n: green_coal.sample(rng, events, end, n), *sizes)


def exact_coal() -> list[dict[str, float]]:
    found = (green_coal.posterior(*disasters(), nodes) for nodes in (16, 8))
    return [{str(k): p for k, p in enumerate(probabilities)} for probabilities in found]


def exact_capture() -> list[dict[str, float]]:
    missed = np.arange(41)
    logs = np.log(special.comb(40, missed)) + special.betaln(21 + missed, 41 - missed)
    logs += special.betaln(31, 71 + 5 * missed)
    return [dict(zip(map(str, 20 + missed), special.softmax(logs), strict=True))]


def exact_cars() -> list[dict[str, float]]:
    x, y = from_r("7 * c(poly(cars$speed, 4))").reshape(4, -1).T, from_r("c(scale(cars$dist))")
    covariances = (np.eye(len(y)) / 3 + x[:, :m] @ x[:, :m].T / 4 for m in range(1, 5))
    logs = [stats.multivariate_normal(cov=covariance).logpdf(y) for covariance in covariances]
    return [dict(zip("1234", special.softmax(logs), strict=True))]


def exact_birthwt() -> list[dict[str, float]]:
    """By Gauss-Hermite quadrature about each model's mode. The prior SD of a coefficient is 2."""
    columns = "cbind(1, scale(MASS::birthwt[, c('lwt', 'smoke', 'ptl', 'ht')]))"
    design, y = from_r(f"c({columns})").reshape(5, -1).T, from_r("MASS::birthwt$low")

    def log_evidence(label: str, nodes: int) -> float:
        x = design[:, [True, *(bit == "1" for bit in label)]]

        def log_joint(b: np.ndarray) -> np.ndarray:
            eta = b @ x.T
            return (y * eta - np.logaddexp(0, eta)).sum(-1) + stats.norm.logpdf(b, 0, 2).sum(-1)

        mode = optimize.minimize(lambda b: -log_joint(b), np.zeros(x.shape[1])).x
        p = special.expit(x @ mode)
        root = np.linalg.cholesky(np.linalg.inv(x.T * p * (1 - p) @ x + np.eye(len(mode)) / 4))
        unit, weights = special.roots_hermitenorm(nodes)
        grid = np.array(list(product(range(nodes), repeat=len(mode))))
        logs = log_joint(mode + unit[grid] @ root.T) + (np.log(weights) + unit**2 / 2)[grid].sum(-1)
        return special.logsumexp(logs) + np.log(np.diag(root)).sum()

    labels = list(map("".join, product("01", repeat=4)))
    found = (special.softmax([log_evidence(label, n) for label in labels]) for n in (7, 5))
    return [dict(zip(labels, probabilities, strict=True)) for probabilities in found]


def woodmice(first_seed: int, chains: int, burn_in: int, rows: int) -> list[Labels]:
    """MrBayes with its default model and no heating. A label lists the splits of a tree."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        mice = "as.character(ape::as.list.DNAbin(woodmouse[1:8, ]))"
        export = f"data(woodmouse, package = 'ape'); ape::write.nexus.data({mice}, 'mice.nex')"
        subprocess.run(["Rscript", "-e", export], cwd=folder, check=True)
        for seed in range(first_seed + 1, first_seed + 1 + chains):
            Path(folder, "run.nex").write_text(
                "#NEXUS\nbegin mrbayes;\n"
                f"set autoclose=yes nowarn=yes seed={seed} swapseed={seed};\n"
                f"execute mice.nex;\nmcmc ngen={10 * (burn_in + rows)} samplefreq=10 nruns=1 "
                "nchains=1 filename=out;\nend;\n"
            )
            subprocess.run(["mb", "run.nex"], cwd=folder, check=True, capture_output=True)
            trees = tp.read_trees(Path(folder, "out.t"), burn_in=burn_in + 1)
            splits = [",".join(taxa) for taxa in trees.clades]
            (held,) = trees.chains.member_rows
            by_tree = np.split(held.indices, held.indptr[1:-1])
            found.append(["|".join(sorted(splits[k] for k in tree)) for tree in by_tree])
    return found


def ones_in(label: str) -> list[str]:
    return [f"{place:02}" for place, bit in enumerate(label) if bit == "1"]


CASES = {
    "mixture_galaxies": Case(galaxies, 100, 4000, 1000),
    "change_points_coal": Case(coal, 200, 4000, 1000, exact=exact_coal),
    "bdgraph_swiss": Case(partial(in_r, "bdgraph_swiss"), 100, 5000, 1000, members=ones_in),
    "mcmcpack_ozone": Case(partial(in_r, "mcmcpack_ozone"), 100, 1000, 200, members=ones_in),
    "temper_birthwt": Case(
        partial(in_r, "temper_birthwt"), 100, 10_000, 3000, exact=exact_birthwt, members=ones_in
    ),
    "jags_capture": Case(
        partial(in_r, "jags_capture"), 100, 250, 200, chains=4, exact=exact_capture
    ),
    "jags_cars": Case(partial(in_r, "jags_cars"), 200, 4000, 1000, exact=exact_cars),
    "mrbayes_woodmice": Case(woodmice, 100, 1000, 200, members=lambda label: label.split("|")),
}
