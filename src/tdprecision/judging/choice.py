"""Which fits of the models to make."""

import numpy as np

from tdprecision.chains import Chains
from tdprecision.common.limits import MAX_DRAW_VALUES, MAX_MODELS
from tdprecision.inputs.trees import Trees
from tdprecision.judging.request import DRAWS, Request, Subject
from tdprecision.results.estimation import estimate_models
from tdprecision.results.models import FitSettings, ModelEstimates
from tdprecision.results.priors import ModelPrior
from tdprecision.tally import Tally

_CHEAP_VALUES = 10_000_000  # Draws × models that take about a second.
_FEWEST_DRAWS = 100  # They give an SD to 7%, which is enough to see whether they are off centre.
_MOST_DIGITS = 50_000_000  # In the labels of a table of models that nobody asked about.
_VISITS_A_MODEL = 5  # With fewer, on average, the best models are largely those of chance.


def default_fit(
    tally: Tally, chains: Chains, prior: ModelPrior, request: Request, subject: Subject
) -> ModelEstimates:
    """The fit of the models. Unless the request says otherwise, it spends no draws in vain."""

    def fit(method: str | None, draws: int) -> ModelEstimates:
        settings = FitSettings(method, request.ensemble, draws, request.seed, request.threads)
        return estimate_models(tally, chains, prior, settings, epsilon=request.epsilon)

    cheap_draws = int(np.clip(_CHEAP_VALUES // len(tally.labels), _FEWEST_DRAWS, DRAWS))
    if subject != "models":
        # Beside variables or clades, the models are calibrated too, and are a side issue.
        method = request.method or ("calibrated" if request.epsilon is None else None)
        return fit(method, request.draws or (DRAWS if request.flag_needing_models else cheap_draws))
    is_default = request.method is None and request.draws is None and tally.codes is not None
    is_default = is_default and chains.log_posterior is None
    if is_default and cheap_draws < DRAWS:
        # With thousands of rare models the Markov method's estimates are mostly far off
        # centre. Few draws show that, and the calibrated result then leads.
        trial = fit(None, _FEWEST_DRAWS)
        if any(warning.code == "prior_dominates" for warning in trial.warnings):
            return trial
    return fit(request.method, request.draws or DRAWS)


def table_of_models(
    subject: Subject, chains: Chains, request: Request, visited: int
) -> tuple[bool, str | None]:
    """Whether to make a table of models, and any reason not to show it."""
    if subject == "clades":
        reason = None
        if Trees(chains).nearly_all_new:
            reason = f"nearly every tree is new ({visited:,} in {chains.iterations:,})"
        elif visited > MAX_MODELS:
            reason = f"{visited:,} are over the limit of {MAX_MODELS:,}"
        if reason is None:
            return True, None
        reason = f"There is no table of topologies, since {reason}. Clades can still be judged."
        if request.question_on_models:
            raise ValueError(f"{request.question_on_models} needs topologies. {reason}")
        return False, reason
    if subject == "models" or request.flag_needing_models:
        return True, None
    width = len(chains.names)
    if visited > min(MAX_MODELS, _MOST_DIGITS // width, MAX_DRAW_VALUES // (request.draws or 1)):
        return False, (
            f"There is no table of models: {visited:,} models of {width:,} variables are too many "
            "to list. The inclusion probabilities need none."
        )
    if visited * _VISITS_A_MODEL <= chains.iterations:
        return True, None
    return request.every_row, (
        f"Models hardly repeat ({visited:,} in {chains.iterations:,} iterations), so they cannot "
        "be ranked, and only JSON and CSV list them."
    )
