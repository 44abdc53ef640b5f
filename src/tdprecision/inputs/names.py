"""The names that suggest a role for a column. A name only nominates: the rows decide."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from functools import lru_cache

from tdprecision.inputs.table import Role

# Where several columns prove to have one role, the name that stands first here wins.
NAMES: dict[Role, tuple[str, ...]] = {
    "chain": ("chain", "chain_id", "replicate_id", "walker", "replicate", "run"),
    "count": (
        *("iteration", "iterations", "iter", "draw", "gen", "generation"),
        *("it", "cycle", "state", "sample", "step"),
    ),
    "temperature": (
        *("temperature", "inverse_temperature", "temp_index", "temperature_index", "rung"),
        *("temp", "heat", "beta", "t"),
    ),
    "parameter": (
        *("parameter", "parameters", "param", "params", "par", "variable", "var", "term"),
        *("predictor", "name", "key", "node", "i", "j"),
    ),
    "weight": (
        *("weight", "weights", "w", "graph_weights", "all_weights", "count"),
        *("counts", "repeats", "multiplicity", "waiting_time", "holding_time", "dwell", "sojourn"),
        *("dwell_time", "sojourn_time", "duration", "wait"),
    ),
}
# Parameters and other ordinary columns go by these names too.
AMBIGUOUS_WEIGHTS = ("weight", "weights", "w", "count", "counts", "duration", "wait")
# Chains that lie one below the other are numbered under these names too.
AMBIGUOUS_PARAMETERS = ("name", "key", "node", "i", "j")
ROW_NUMBERS = ("", "Unnamed: 0")  # How R and pandas head them.
POSTERIORS_WEIGHT = ".log_weight"  # The posterior package lets no variable have this name.
_LOG_WEIGHT = re.compile("(log|ln)[ _.]?(w|wt|weights?)")
_ROLE_OF = {name: role for role, names in NAMES.items() for name in names}
_DENSITY = re.compile("lnl|lh|lp|logp|(ln|log)?[ _.]?(lik|like|likelihood|post|posterior)|deviance")
_ELEMENT_INDEX = re.compile(".*_dim_?[0-9]+")  # As xarray names the axis of a vector.
_NUMBERED_CHAIN = re.compile(
    r"(?:(.*?)[ ._:-])?(chain|walker|run|replicate|rep)[ ._:#\[-]*([0-9]+)\]?(?:[ ._:-](.*))?",
    re.IGNORECASE,
)


def folded(name: object) -> str:
    """A name in the form in which names are compared: letter case and spacing do not count."""
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())


def bare(name: object) -> str:
    """A folded name without the marks that programs add to their own, as in .chain or lp__."""
    return folded(name).strip("._")


def suggested_role(name: object) -> Role | None:
    """The role that a column of this name may have."""
    word = bare(name)
    if word == "t" and name != "T":  # A small t is far more often the time.
        return None
    if word in _ROLE_OF:
        return _ROLE_OF[word]
    if is_element_index(word):
        return "parameter"
    if is_log_weight(word):
        return "weight"
    return "density" if _DENSITY.fullmatch(word) else None


def preference(role: Role, name: object) -> int:
    """The rank of a name among those of a role. Any other name comes last."""
    names = NAMES.get(role, ())
    return names.index(bare(name)) if bare(name) in names else len(names)


def numbers_saved_draws(name: object) -> bool:
    """Whether ArviZ or posterior count under this name, by ones, however a run was thinned."""
    return folded(name) in ("draw", ".draw", ".iteration")


def is_log_weight(name: object) -> bool:
    """Whether this is how posterior, in .log_weight, and others head the logs of weights."""
    return _LOG_WEIGHT.fullmatch(bare(name)) is not None


def is_element_index(name: object) -> bool:
    return _ELEMENT_INDEX.fullmatch(bare(name)) is not None


def is_value_name(name: object) -> bool:
    """Whether this is how a long table heads its column of values."""
    return bare(name) in ("value", "values", "val")


def numbered_chains(columns: Sequence[Hashable]) -> tuple[str, list[dict[str, int]]] | None:
    """Read names like chain1, chain2 or z_run1, z_run2 as a grid of chains and variables.

    Returns:
        The word that stands before the numbers, and for each chain the position of each of its
        variables. None unless all names are of this form, and every chain has the same variables.
    """
    found: dict[int, dict[str, int]] = {}
    word = ""
    for position, name in enumerate(columns):
        parts = _NUMBERED_CHAIN.fullmatch(str(name))
        if parts is None:
            return None
        before, word, number, after = parts.groups()
        variable = " ".join(filter(None, (before, after))) or word
        found.setdefault(int(number), {})[variable] = position
    grid = [found[number] for number in sorted(found)]
    if len(grid) < 2 or len(grid) * len(grid[0]) != len(columns):
        return None
    return (word.lower(), grid) if all(set(chain) == set(grid[0]) for chain in grid) else None


def matches(pattern: str, name: object) -> bool:
    """Whether a name fits a pattern in which only * is special. Letter case does not count."""
    first, *middle = _parts(pattern)
    text = folded(name)
    if not middle:
        return text == first
    last = middle.pop()
    if not (text.startswith(first) and text[len(first) :].endswith(last)):
        return False
    rest = text[len(first) : len(text) - len(last)]
    for part in filter(None, middle):
        _, found, rest = rest.partition(part)
        if not found:
            return False
    return True


@lru_cache(maxsize=256)
def _parts(pattern: str) -> tuple[str, ...]:
    return tuple(folded(pattern).split("*"))
