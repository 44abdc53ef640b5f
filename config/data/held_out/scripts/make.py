"""Makes the archives of the held-out cases again: `python make.py [CASE ...]`.

README.md lists the programs that it needs. Each chain has its own seed, start and burn-in.
"""

import sys
from pathlib import Path

import numpy as np
from cases import CASES, Case

# Without an exact answer, the truth comes from other chains that have 100 times the rows of a run.
REFERENCE_CHAINS, REFERENCE_LENGTH, REFERENCE_SEED = 20, 5, 1_000_000
FOLLOWED_MODELS, IN_DOUBT = 10, (0.01, 0.99)  # As the study chooses its quantities.


def archive_of(case: Case) -> dict[str, np.ndarray]:
    """The arrays of config/README.md, and `truth_error`, which the study does not read."""
    chains = case.sample(0, case.runs * case.chains, case.burn_in, case.rows)
    if case.exact:
        estimates = case.exact()
    else:
        rows = REFERENCE_LENGTH * case.rows * case.chains
        reference = case.sample(REFERENCE_SEED, REFERENCE_CHAINS, 2 * case.burn_in, rows)
        counts = (np.unique(chain, return_counts=True) for chain in reference)
        estimates = [dict(zip(seen.tolist(), n / rows, strict=True)) for seen, n in counts]
    labels = sorted({*np.unique(chains).tolist(), *(label for one in estimates for label in one)})
    if not case.members:  # A count is its own code.
        labels = [str(count) for count in range(max(map(int, labels)) + 1)]
    code = {label: k for k, label in enumerate(labels)}
    z = np.vectorize(code.get)(chains).astype(np.min_scalar_type(len(labels)))
    by_estimate = np.array([[one.get(label, 0) for label in labels] for one in estimates])
    truth = by_estimate[0] if case.exact else by_estimate.mean(axis=0)
    arrays = {"z": z.reshape(case.runs, case.chains, case.rows), "truth": truth}

    if case.members:
        names = sorted({name for label in labels for name in case.members(label)})
        holds = np.array([[name in case.members(label) for name in names] for label in labels])
        sizes = holds.sum(axis=1)
        of_size = sizes[:, None] == np.arange(sizes.max() + 1)
        arrays |= {"member_count": sizes, "member_index": np.nonzero(holds)[1]}
        arrays |= {"truth_inclusion": truth @ holds, "truth_size": truth @ of_size}
        sets = np.column_stack([holds, of_size])
    else:
        sets = np.triu(np.ones((len(labels), len(labels)), bool))
    return arrays | {"truth_error": _truth_error(case, arrays, by_estimate, sets)}


def _truth_error(
    case: Case, arrays: dict[str, np.ndarray], by_estimate: np.ndarray, sets: np.ndarray
) -> np.ndarray:
    """The truth's error over that of one run, at its highest over the followed probabilities."""
    truth = arrays["truth"]
    best = [k for k in np.argsort(-truth)[:FOLLOWED_MODELS] if truth[k] > 0]
    is_in_doubt = (IN_DOUBT[0] <= truth @ sets) & (truth @ sets <= IN_DOUBT[1])
    followed = np.column_stack([np.eye(len(truth))[:, best], sets[:, is_in_doubt]])
    shares = np.array([np.bincount(z.ravel(), minlength=len(truth)) / z.size for z in arrays["z"]])
    of_a_run = np.sqrt((((shares - truth) @ followed) ** 2).mean(axis=0))
    values = by_estimate @ followed
    of_truth = (
        np.ptp(values, axis=0) if case.exact else values.std(axis=0, ddof=1) / len(values) ** 0.5
    )
    return (of_truth / of_a_run).max()


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        made = archive_of(CASES[name])
        np.savez_compressed(Path(__file__).parents[1] / f"{name}.npz", **made)
        print(f"{name}: the truth's error is at most {made['truth_error']:.3f} of a run's.")
