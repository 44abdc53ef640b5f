"""Where an R object keeps its draws: in arrays, frames, and the classes of coda and posterior."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from tdprecision.inputs.formats._r_objects import RObject
from tdprecision.inputs.names import numbered_chains, suggested_role

# Fits keep summaries beside their draws. By class, this is the way to the draws in their order.
_DRAWS_OF_FIT = {
    "jagsUI": ("samples",),
    "jagsUIbasic": ("samples",),
    "runjags": ("mcmc",),
    "rjags": ("BUGSoutput", "sims.array"),
    "bugs": ("sims.array",),
}
_SHUFFLED = ("sims.list", "sims.matrix")  # Of R2jags and R2WinBUGS.
_DEEPEST = 4  # Lists within lists. Samples are never stored further down.


@dataclass(frozen=True, eq=False)
class RArray:
    """An array that was taken to have its steps first, though nothing in the file says so.

    Attributes:
        values: In R's shape.
        is_named: For each axis, whether its entries have names, other than their numbers.
        columns: The names of the variables that were made of it.
    """

    values: np.ndarray
    is_named: list[bool]
    columns: list[str]


@dataclass(frozen=True, eq=False)
class RSamples:
    """The draws in one R object.

    Attributes:
        chains: For each chain, the values of each variable.
        iterations: For each chain, the numbers of its iterations, or None.
        axis_names: The names of the axes of the array that they came from.
        numbering: For each chain, the iterations that follow from the recorded thinning, if any.
        is_plain_list: Whether the chains are the entries of a list that does not say what they are.
        arrays: Those that they came from, where the axes are still to be checked.
    """

    chains: list[dict[str, np.ndarray]]
    iterations: list[np.ndarray | None] = field(default_factory=list)
    axis_names: tuple[str, ...] = ()
    numbering: list[np.ndarray] = field(default_factory=list)
    is_plain_list: bool = False
    arrays: list[RArray] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(self.chains[0])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.chains), len(next(iter(self.chains[0].values())))

    @property
    def lengths(self) -> list[int]:
        return [len(next(iter(chain.values()))) for chain in self.chains]

    @property
    def are_surely_draws(self) -> bool:
        """Whether they have chains or iterations, as data and true values have not."""
        has_chains = len(self.chains) > 1 or "chains" in self.axis_names
        return has_chains or bool(self.iterations or self.numbering)


def all_samples(
    item: RObject, path: str = "", depth: int = 0, malformed: list[str] | None = None
) -> Iterator[tuple[str, RSamples]]:
    """Every set of draws in an object, with the path by which R reaches it.

    Plain arrays of one shape in one list are the variables of one set, and have the list's path.
    R lets any object have any attributes, and an odd one must not keep the draws beside it from
    being read. The paths of such objects are added to `malformed`.
    """
    malformed = [] if malformed is None else malformed
    if {"phylo", "multiPhylo"} & set(item.get("class")):
        return
    fit, item = _draws_of_fit(item)
    samples = _if_well_formed(item, "", path or "x", malformed)
    if samples is not None:
        yield path, _numbered_as_bugs(samples, fit) if "bugs" in fit.get("class") else samples
        return
    by_shape: dict[tuple[int, int], RSamples] = {}
    for name, member in _with_shared_chains(item.members).items() if depth < _DEEPEST else ():
        if name in _SHUFFLED:
            continue
        inner = f"{path}${name}" if path else name
        if not _is_one_variable(member):
            yield from all_samples(member, inner, depth + 1, malformed)
            continue
        samples = _if_well_formed(member, name, inner, malformed)
        if samples is not None:
            together = by_shape.setdefault(samples.shape, samples)
            if together is not samples:
                together.arrays.extend(samples.arrays)
            for chain, more in zip(together.chains, samples.chains, strict=True):
                chain.update(more)
            if not np.array_equal(together.numbering, samples.numbering):
                together.numbering.clear()
    yield from ((path, samples) for samples in by_shape.values())


def _if_well_formed(item: RObject, name: str, path: str, malformed: list[str]) -> RSamples | None:
    try:
        return _as_samples(item, name)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        malformed.append(path)
        return None


def _with_shared_chains(members: dict[str, RObject]) -> dict[str, RObject]:
    """Give an rvar of one chain the chains of the other rvars that have as many draws.

    posterior lays the chains end to end, and a variable that is added later, as `.log_weight` is by
    `weight_draws`, has all the draws but says that they are one chain.
    """
    draws = {
        name: tuple(member.attributes["draws"].get("dim")[:1])
        for name, member in members.items()
        if "rvar" in member.get("class") and "draws" in member.attributes
    }
    split = [name for name in draws if members[name].get("nchains") not in ([], [1])]
    shared = dict(members)
    for name in draws.keys() - set(split):
        peers = [members[other] for other in split if draws[other] == draws[name]]
        if peers and all(peer.get("nchains") == peers[0].get("nchains") for peer in peers):
            attributes = members[name].attributes | _chain_count(peers[0])
            shared[name] = RObject(members[name].value, attributes)
    return shared


def _draws_of_fit(item: RObject) -> tuple[RObject, RObject]:
    """The list that holds a fit's draws, and the draws. Any other object stands for both."""
    way = next((_DRAWS_OF_FIT[name] for name in item.get("class") if name in _DRAWS_OF_FIT), ())
    outer = inner = item
    for name in way:
        if name not in inner.members:
            return item, item
        outer, inner = inner, inner.members[name]
    return outer, inner


def _numbered_as_bugs(samples: RSamples, fit: RObject) -> RSamples:
    """The first draw of a `bugs` object is the `n.thin`-th iteration after the burn-in."""
    thin, burn_in, total = (_setting(fit, name) for name in ("n.thin", "n.burnin", "n.iter"))
    chains, draws = samples.shape
    if not thin:
        return samples
    # R2OpenBUGS counts n.iter and n.burnin after thinning, unlike R2jags and R2WinBUGS.
    if total - burn_in == draws:
        burn_in *= thin
    return replace(samples, numbering=[burn_in + thin * np.arange(1.0, draws + 1)] * chains)


def _setting(fit: RObject, name: str) -> float:
    """The positive number of this name in a list, or else 0."""
    values = np.ravel(fit.members[name].value) if name in fit.members else np.empty(0)
    is_number = len(values) == 1 and values.dtype.kind in "if"
    return float(values[0]) if is_number and values[0] > 0 else 0.0


def _is_one_variable(item: RObject) -> bool:
    """Whether an object takes its name from the list that holds it."""
    if {"mcarray", "rvar"} & set(item.get("class")):
        return True
    titles = item.get("dimnames")[1:]
    has_own_names = any(isinstance(axis, RObject) and len(axis.value) for axis in titles)
    return item.is_array and not has_own_names and "mcpar" not in item.attributes


def _as_samples(item: RObject, name: str) -> RSamples | None:
    classes = item.get("class")
    if "rvar" in classes:
        draws = item.attributes["draws"]
        return _of_array(RObject(draws.value, draws.attributes | _chain_count(item)), name, True)
    if item.is_array:
        return _of_array(item, name) if len(item.value) > 1 else None
    if "data.frame" in classes:
        # The rows of a frame of rvars are the elements of its variables, and not their draws.
        has_rvars = any("rvar" in column.get("class") for column in item.value)
        return None if has_rvars else _of_columns(item)
    if "draws_list" in classes:
        return _one_after_another([_of_columns(chain) for chain in item.value])
    names = item.get("names")
    if "mcmc.list" in classes or all(map(str.isdigit, names)) or numbered_chains(names):
        samples = _one_after_another([_as_samples(chain, name) for chain in item.value])
        if samples is None or samples.iterations or samples.numbering:
            return samples
        is_stated = "mcmc.list" in classes or not all(map(str.isdigit, names))
        return replace(samples, is_plain_list=not is_stated)
    return None


def _chain_count(item: RObject) -> dict[str, RObject]:
    return {key: value for key, value in item.attributes.items() if key == "nchains"}


def _of_columns(item: RObject) -> RSamples | None:
    columns: dict[str, np.ndarray] = {}
    for name, column in item.members.items():
        samples = _as_samples(column, name)
        if samples is not None:
            columns |= samples.chains[0]
    return RSamples([columns]) if columns else None


def _one_after_another(parts: list[RSamples | None]) -> RSamples | None:
    found = [part for part in parts if part is not None]
    if len(found) < len(parts) or len({tuple(part.names) for part in found}) != 1:
        return None
    chains = [chain for part in found for chain in part.chains]
    iterations = [own for part in found for own in part.iterations]
    numbering = [own for part in found for own in part.numbering]
    return RSamples(
        chains,
        iterations if len(iterations) == len(chains) else [],
        numbering=numbering if len(numbering) == len(chains) else [],
        arrays=found[0].arrays,
    )


def _of_array(item: RObject, name: str, is_one_variable: bool = False) -> RSamples:
    """R's arrays have the steps first, apart from rjags' own, which end in (step, chain)."""
    shape = item.get("dim") or [len(item.value)]
    array = whole = item.value.reshape(shape, order="F")
    titles = [list(own.value) for own in item.get("dimnames")] or [[]] * len(shape)
    axes = item.axis_names
    is_one_variable = is_one_variable or (axes[:1] == ["iterations"] and not any(axes[1:]))
    names: list[str] = []
    if "mcarray" in item.get("class"):
        name = name or next(iter(item.get("varname")), "")
        array = array.reshape(-1, *shape[-2:], order="F").T
    elif array.ndim == 3 and not is_one_variable:
        # The variables are in the middle for coda, and at the end for posterior, Stan and BUGS.
        in_middle = axes[1:2] == ["var"] or (bool(titles[1]) and not titles[2])
        array = array.transpose((2, 0, 1) if in_middle else (1, 0, 2))
        names = titles[1 if in_middle else 2]
    else:
        # posterior lays its chains end to end, and says how many there are.
        chains = int(next(iter(item.get("nchains")), 1))
        array = array.reshape(len(array), -1, order="F")
        array = array.reshape(chains, len(array) // chains, -1)
        if is_one_variable and array.shape[2] > 1:
            names = _element_names(name, shape[1:], titles[1:])
        elif len(shape) == 2 and not is_one_variable:
            names = titles[1]
    width = array.shape[2]
    names = names or ([name or "1"] if width == 1 else _element_names(name, [width], [[]]))
    by_chain = [dict(zip(names, chain.T, strict=True)) for chain in array]
    span = item.get("mcpar")  # Start, end and thinning.
    is_numbered = len(span) == 3 and len(by_chain) == 1
    iterations = [span[0] + span[2] * np.arange(array.shape[1])] if is_numbered else []
    numbers = None if is_numbered else _recorded_iterations(item, array.shape[1])
    numbering = [] if numbers is None else [numbers] * len(by_chain)
    is_named = [not all(str(title).isdigit() for title in axis) for axis in titles]
    is_known = len(shape) == 1 or is_one_variable or _states_its_axes(item)
    arrays = [] if is_known else [RArray(whole, is_named, names)]
    return RSamples(by_chain, iterations, tuple(axes), numbering, arrays=arrays)


def _states_its_axes(item: RObject) -> bool:
    """Whether the class or the names of the axes say where the steps are."""
    is_of_package = {"mcarray", "mcmc", "draws"} & set(item.get("class")) or item.get("mcpar")
    return bool(is_of_package) or suggested_role(next(iter(item.axis_names), "")) == "count"


def _recorded_iterations(item: RObject, draws: int) -> np.ndarray | None:
    """From the start, end and thinning of rjags or coda, or the row names of coda's `as.array`."""
    span = item.get("iterations" if "mcarray" in item.get("class") else "mcpar")
    if len(span) == 3:
        return span[0] + span[2] * np.arange(float(draws))
    if item.axis_names[:1] != ["iter"]:
        return None
    try:
        numbers = np.array(item.get("dimnames")[0].value, float)
    except (TypeError, ValueError):
        return None
    return numbers if len(numbers) == draws and (np.diff(numbers) > 0).all() else None


def _element_names(name: str, shape: list[int], titles: list[list[str]]) -> list[str]:
    """As R prints them: g[1], g[2], or m[1,1], m[2,1], with the first index running fastest."""
    indices = [own or range(1, size + 1) for size, own in zip(shape, titles, strict=True)]
    elements = (",".join(map(str, reversed(index))) for index in product(*reversed(indices)))
    return [f"{name}[{element}]" if name else element for element in elements]
