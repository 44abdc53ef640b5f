"""Draws the pictures of the README and of the methods' pages: `python docs/pictures.py FOLDER`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import fft

import tdprecision as tp
from tdprecision.results.plots import COLOURS, density
from tdprecision.samplers.synthetic import beta_mixture, hidden_state

BLUE, ORANGE = COLOURS[:2]
# A hidden state, which changes about every 50th step, sets the chances of two models.
EMISSIONS, STAY, TRUTH = np.array([[0.9, 0.1], [0.3, 0.7]]), 0.96, 0.6


def intervals() -> Figure:
    rng = np.random.default_rng(1)
    runs = [hidden_state(rng, 10_000, EMISSIONS, STAY) for _ in range(50)]
    titles = {
        "iid": "As if independent",
        "markov": "The Markov method",
        "calibrated": "Calibrated",
    }
    figure, panels = pyplot.subplots(1, 3, figsize=(8, 2.7), sharey=True, layout="constrained")
    for axes, (method, title) in zip(panels, titles.items(), strict=True):
        rows = [tp.precision(z, method=method, seed=1).summary().iloc[0] for z in runs]
        table = pd.DataFrame(rows)
        covers = (table["q5"] < TRUTH) & (table["q95"] > TRUTH)
        axes.vlines(range(1, 51), table["q5"], table["q95"], np.where(covers, BLUE, ORANGE), lw=2)
        axes.axhline(TRUTH, color="black", lw=0.8)
        axes.set(title=f"{title}\n{covers.sum()} of 50 hold the truth", xlabel="Run")
    panels[0].set_ylabel("Probability of a model")
    return figure


def markov() -> Figure:
    z = beta_mixture(np.random.default_rng(1), 1000, [0.6, 0.3, 0.1], 0.8)
    figure, (trace, posterior) = pyplot.subplots(1, 2, figsize=(8, 2.5), layout="constrained")
    trace.step(np.arange(1, 301), z[:300], color=BLUE, lw=1)
    trace.set(xlabel="Iteration", ylabel="Model", yticks=[0, 1, 2], title="The chain's start")
    grid = np.linspace(0.35, 0.85, 300)
    for method, colour in (("iid", ORANGE), ("markov", BLUE)):
        draws = tp.precision(z, method=method, draws=50_000, seed=1).draws[:, 0]
        posterior.plot(grid, density(draws, grid), color=colour, label=method)
    posterior.axvline(0.6, color="black", lw=0.8, label="truth")
    posterior.set(xlabel="Probability of model 0", yticks=[], title="After 1,000 iterations")
    posterior.legend(frameon=False)
    return figure


def cosines() -> Figure:
    x = hidden_state(np.random.default_rng(1), 10_240, EMISSIONS, 0.98) == 0
    sums = (x - x.mean()).reshape(512, -1).sum(axis=1)
    squares = (fft.dct(sums)[1:] / np.sqrt(2) / len(x)) ** 2
    found = tp.inclusion(x)
    dof, variance = found._estimates.mixing.dof, found.summary()["sd"].iloc[0] ** 2
    figure, (series, spectrum) = pyplot.subplots(1, 2, figsize=(8, 2.7), layout="constrained")
    series.plot(np.arange(512) * 20, x.mean() + sums / 20, color=BLUE, lw=0.7)
    series.set(xlabel="Iteration", ylabel="Frequency in a block of 20")
    colours = np.where(np.arange(511) < dof, ORANGE, BLUE)
    spectrum.scatter(np.arange(1, 512), squares, 9, colours, linewidths=0)
    spectrum.hlines(variance, 1, dof, ORANGE, label=f"Their mean up to ν = {dof}")
    spectrum.set(xscale="log", yscale="log", ylim=(1e-8, 1))
    spectrum.set(xlabel="Cosine, from slow to fast", ylabel="Squared coefficient")
    spectrum.legend(frameon=False, loc="upper right")
    return figure


def burn_in() -> Figure:
    z = np.append([2] * 300, beta_mixture(np.random.default_rng(1), 3000, [0.6, 0.3, 0.1], 0.7))
    (cut,) = tp.read_chains(pd.DataFrame({"z": z}), burn_in="auto").burn_in
    figure, axes = pyplot.subplots(figsize=(7, 2.5), layout="constrained")
    for start, colour, label in ((0, ORANGE, "All rows"), (cut, BLUE, "After the burn-in")):
        rows = np.arange(1, len(z) - start + 1)
        axes.plot(start + rows, np.cumsum(z[start:] == 2) / rows, color=colour, label=label)
    axes.axvspan(0, cut, color="0.92")
    axes.axhline(0.1, color="black", lw=0.8, label="Truth")
    axes.set(xlabel="Iteration", ylabel="Frequency of model 2 so far", xlim=(0, len(z)))
    axes.legend(frameon=False)
    return figure


def main(folder: Path) -> None:
    with pyplot.rc_context({"axes.spines.top": False, "axes.spines.right": False}):
        for draw in (intervals, markov, cosines, burn_in):
            figure = draw()
            figure.savefig(folder / f"{draw.__name__}.png", dpi=130)
            pyplot.close(figure)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
