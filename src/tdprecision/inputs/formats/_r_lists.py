"""Whether an R list without names holds a chain in each entry, or one iteration in each.

A sampler that is written in R often ends its loop with `draws[[i]] <- x`. Taken for hundreds of
short chains, such a list would give precise and meaningless numbers.
"""

from collections.abc import Sequence

import numpy as np

from tdprecision.inputs.choice import choose
from tdprecision.inputs.formats._file import File
from tdprecision.messages import Message, doubt

MANY_ENTRIES = 20  # Fewer iterations give no error bar of any use, so fewer entries are chains.
_HUNDREDS = 100
_ENTRIES_SEEN, _ROWS_SEEN, _COLUMNS_SEEN = 400, 1000, 50
_STANDARD_ERRORS = 4

IF_ITERATIONS = (
    'In R, save a row for each iteration with saveRDS(do.call(rbind, lapply(x, c)), "draws.rds"), '
    "and choose the columns '*'. If the entries differ in length, as change points do, save a "
    'label for each with saveRDS(sprintf("{%s}", sapply(x, toString)), "draws.rds"), or their '
    'sizes with saveRDS(lengths(x), "draws.rds")'
)


def check_entries_are_chains(file: File, chains: Sequence[dict[str, np.ndarray]]) -> None:
    """Refuse a long list whose entries look like iterations, and doubt one that shows nothing.

    A list of under 20 entries is always taken as chains, and so is any list under --as-is.
    """
    if len(chains) < MANY_ENTRIES or file.options.as_is:
        return
    # The last entries are used, since a sampler may start with no variable or change point.
    entries = _chosen_columns(file, chains[-_ENTRIES_SEEN:])
    has_memory = _is_clearly_positive([_memory(entry) for entry in entries])
    is_short = len(chains) > np.median([len(next(iter(own.values()))) for own in chains])
    pairs = zip(entries[::2], entries[1::2], strict=False)
    if (
        _is_clearly_positive([_alignment(*pair) for pair in pairs])
        or (is_short and not has_memory)
        or all(len(set(map(tuple, entry.tolist()))) == len(entry) for entry in entries)
    ):
        text = f"the {len(chains):,} entries of the list look like iterations, and not like chains"
        raise file.problem(f"{text}. {IF_ITERATIONS}" + Message("if_chains"))
    if len(chains) >= _HUNDREDS and not has_memory:
        text = f"the {len(chains):,} entries of the list were read as chains, but may be iterations"
        file.source.note(doubt(f"{text}. {IF_ITERATIONS}" + Message("if_chains")))


def _chosen_columns(file: File, chains: Sequence[dict[str, np.ndarray]]) -> list[np.ndarray]:
    """For each entry, a matrix (row, column) of the values that make the model."""
    options, names = file.options, list(chains[0])
    if options.model:
        names = [names[position] for position in choose(file.name, names, options).model] or names
    entries = [
        np.column_stack([chain[name][:_ROWS_SEEN] for name in names[:_COLUMNS_SEEN]])
        for chain in chains
    ]
    if options.round or options.nonzero:
        change = np.rint if options.round else lambda values: values != 0
        return [change(own) if own.dtype.kind == "f" else own for own in entries]
    return entries


def _memory(entry: np.ndarray) -> float:
    """How much more often a row agrees with the next than with the one half the entry away."""
    half = len(entry) // 2
    return float(np.mean(entry[1:] == entry[:-1]) - np.mean(entry[half:] == entry[:-half]))


def _alignment(first: np.ndarray, second: np.ndarray) -> float:
    """How much more often two entries agree in the same row than in different rows.

    That is 0 on average for independent chains, but not for two draws of the same variables. The
    first half is left out, since chains may have one start.
    """
    length = min(len(first), len(second))
    first, second = first[length // 2 : length], second[length // 2 : length]
    shifted = np.roll(second, len(second) // 2, axis=0)
    return float(np.mean(first == second) - np.mean(first == shifted))


def _is_clearly_positive(values: list[float]) -> bool:
    standard_error = np.std(values, ddof=1) / np.sqrt(len(values))
    return bool(np.mean(values) > _STANDARD_ERRORS * standard_error)
