"""Our estimate from known posteriors (docs/known-posteriors.md), which is no plain frequency.

The truth stands in for the log posteriors that a collapsed sampler would log. The method sees them
only for the models that a run visited, and only up to a constant.
"""

from dataclasses import replace

import numpy as np

from tdprecision.study.methods._base import (
    Answer,
    Estimands,
    IntervalRequest,
    Method,
    one_at_a_time,
)
from tdprecision.study.methods._library import calibrated_answer


def _answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    visited = np.flatnonzero(estimands.frequencies).tolist()
    known = np.ones(len(estimands.labels))
    known[visited] = [estimands.posteriors.get(estimands.labels[k], 0) for k in visited]
    if not known.all():
        raise ValueError("it needs a truth that lists every model that a run visits")
    logs = np.log(known / known[visited].max())
    chains = replace(estimands.chains, log_posterior=tuple(logs[z] for z in estimands.chains.codes))
    return calibrated_answer(replace(estimands, chains=chains), request)


METHOD = Method(
    "Cross-fitted",
    "#7B3294",
    "*",
    order=9,
    apply=one_at_a_time(_answer),
    description="Ours, for a sampler that knows each visited model's posterior.",
    makes_draws=True,
    has_checks=True,
    is_tuned=True,
    needs_posteriors=True,
)
