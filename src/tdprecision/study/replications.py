"""The chains of any replication of a study, for a look at them outside the workflow."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from tdprecision.common.limits import whole_number
from tdprecision.common.text import listing
from tdprecision.study.config.conditions import Cell, Study, factor_name
from tdprecision.study.config.design import read_design
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.jobs.simulate import Failure, attempt


def chains_of(
    config: str | os.PathLike[str] | None, study: str, replication: int, /, **condition: Any
) -> list[np.ndarray]:
    """The very chains that every method saw in one replication. They are made again from the seed.

    Args:
        config: The config file, or None for the workflow's own.
        study: Its name. The built-in ones are called "paper.healy", "calibration.bms_uscrime" and
            so on.
        replication: Its number from 0, as in estimates.csv.
        condition: The value of each key that varies, or the name of that level.

    Returns:
        The labels of each chain as text, thinned if the study thins. `precision` takes the list.
        A study also tells the methods of variables, clades and walkers, which labels do not. To get
        its intervals there, pass the variables as `indicators=`, or `ensemble=True`.

    Raises:
        ValueError: If these do not name one replication, or the sampler fails in it.

    Examples:
        >>> from tdprecision.study import chains_of
        >>> (z,) = chains_of(None, "paper.traces", 0, beta=0.8)
        >>> len(z), set(z.tolist()) <= {"1", "2", "3"}
        (100, True)
    """
    found = _study_named({} if config is None else read_yaml(Path(config)), study)
    cell = _cell_at(found, condition)
    if whole_number(replication, "replication", 0) >= found.replications:
        raise ValueError(f"{study} has the replications 0 to {found.replications - 1}.")
    (made,) = attempt(cell.condition, range(replication, replication + 1))
    if isinstance(made, Failure):
        raise ValueError(f"Replication {replication} fails, with {made.stream}: {made.error}")
    labels = np.array(made.chains.labels, str)
    return [labels[codes[:: cell.analysis.thin]] for codes in made.chains.codes]


def _study_named(config: dict[str, Any], name: str) -> Study:
    part = name.partition(".")[0] if "." in name else "studies"
    # The chains may be wanted before the `expected` file has been written.
    entries = [
        {k: v for k, v in own.items() if k not in ("expected", "tolerance")}
        for own in config.get("studies", [])
    ]
    design = read_design({**config, "build": [part], "studies": entries})
    built_in = {
        "paper": design.paper.values(),
        "claims": design.claims,
        "calibration": design.calibration,
    }
    known = {f"{part}.{own.name}": own for own in built_in.get(part, ())} | design.studies
    if name not in known:
        raise ValueError(f"There is no study {name!r}. There are {listing(known, 30)}.")
    return known[name]


def _cell_at(study: Study, condition: dict[str, Any]) -> Cell:
    factors = {factor_name(column): column for column in study.factors}
    for name in condition.keys() - factors.keys():
        raise ValueError(
            f"{study.name} does not vary {name}. It varies {listing(factors) or 'nothing'}."
        )
    fitting = {
        (cell.condition.name, cell.analysis.thin): cell
        for cell in study.cells
        if all(cell.varied[factors[name]] == value for name, value in condition.items())
    }
    if len(fitting) != 1:
        levels = {
            name: dict.fromkeys(str(cell.varied[column]) for cell in study.cells)
            for name, column in factors.items()
        }
        choices = "; ".join(f"{name}: {', '.join(own)}" for name, own in levels.items())
        raise ValueError(f"{len(fitting)} conditions of {study.name} fit. Choose among {choices}.")
    return next(iter(fitting.values()))
