"""What a user asks for: the method, the questions and the targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tdprecision.results.model_sets import ModelSet

DRAWS = 5000

Subject = Literal["models", "variables", "clades", "averages"]  # What the user will report.


@dataclass(frozen=True)
class Request:
    """The command's flags of the same names, which docs/command.md explains.

    The command gives models and sets as its user typed them. Priors and odds are natural logs.

    Attributes:
        beta_binomial: What --prior-inclusion has, if that is a text such as "beta:1,1".
        every_row: Whether tables must hold all models, as JSON and CSV do. Otherwise only the
            leading ones get error bars.
        is_command: Whether messages name flags, and not the library's arguments.
    """

    inclusion: bool = False
    method: str | None = None
    ensemble: bool | None = None
    draws: int | None = None
    seed: int = 1
    epsilon: float | None = None
    threads: int | None = None
    prior: Sequence[tuple[str, float]] = ()
    prior_odds: Sequence[float | None] = ()
    prior_inclusion: Sequence[tuple[str | None, float]] = ()
    beta_binomial: str | None = None
    probability: Sequence[str | ModelSet] = ()
    bayes_factor: Sequence[Sequence[str | ModelSet]] = ()
    all_bayes_factors: bool = False
    ranks: bool = False
    plot_kind: str | None = None
    target_sd: float | None = None
    target_ess: float | None = None
    min_chains: int | None = None
    threshold: float | None = None
    min_frequency: float | None = None
    top: int | None = None
    every_row: bool = False
    is_command: bool = False

    @property
    def has_own_targets(self) -> bool:
        return bool(self.target_sd or self.target_ess)

    @property
    def question_on_models(self) -> str | None:
        """The first flag that asks something of the table of models."""
        asked = {
            f"--plot-kind {self.plot_kind}": self.plot_kind not in (None, "intervals"),
            "--probability": self.probability,
            "--bayes-factor": self.bayes_factor,
            "--all-bayes-factors": self.all_bayes_factors,
            "--ranks": self.ranks,
        }
        return next((flag for flag, is_asked in asked.items() if is_asked), None)

    @property
    def flag_needing_models(self) -> str | None:
        """The first flag that cannot do without a full table of models."""
        is_of_models = self.method in ("markov", "iid")
        return f"--method {self.method}" if is_of_models else self.question_on_models
