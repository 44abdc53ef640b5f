"""`Evidence`: one method's error bars on all that a user will report, with their checks."""

import math
from dataclasses import dataclass, field

import numpy as np

from tdprecision.checks.diagnostics import Diagnostic, is_stuck
from tdprecision.checks.run_length import UNKNOWN, Slowest
from tdprecision.messages import value_of
from tdprecision.results.averages import AverageEstimates
from tdprecision.results.members import MemberEstimates
from tdprecision.results.models import ModelEstimates

_ESS_OF_A_CHAIN = 50


@dataclass(frozen=True, eq=False)
class Evidence:
    """The estimates that a verdict rests on.

    Attributes:
        fit: That of the models. None where there is no table of them.
        members: That of the variables or clades, unless those are sums over the models.
        models_count: Whether the models are shown, so that their warnings and their ESS matter.
        averages: Those of any real columns.
        kept: Warnings on rejected estimates that still matter for these.
    """

    fit: ModelEstimates | None
    members: MemberEstimates | None
    models_count: bool
    averages: AverageEstimates | None
    kept: tuple[Diagnostic, ...] = field(default=(), kw_only=True)

    @property
    def judged(self) -> list[MemberEstimates | ModelEstimates | AverageEstimates]:
        """What the user reports comes first."""
        kinds = self.members, self.fit if self.models_count else None, self.averages
        return [own for own in kinds if own is not None]

    @property
    def method(self) -> str:
        return self.fit.method if self.fit else "calibrated"

    @property
    def is_cross_fitted(self) -> bool:
        return any(own and own.cross_fit for own in (self.fit, self.members))

    @property
    def ess(self) -> float:
        return self.judged[0].ess

    @property
    def ensemble(self) -> bool:
        return self.judged[0].ensemble

    @property
    def slowest(self) -> Slowest:
        known = [own.slowest for own in self.judged if not math.isnan(own.slowest.ess)]
        return min(known, key=lambda slowest: slowest.ess, default=UNKNOWN)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """One for each code."""
        found: dict[str, Diagnostic] = {}
        for own in self.judged:
            for warning in own.warnings:
                found.setdefault(warning.code, warning)
        return (*found.values(), *self.kept)

    @property
    def more_for_warnings(self) -> int:
        """The further iterations that the warnings on the run's length ask for."""
        factors = [value_of(own.message, "factor") or 1 for own in self.warnings]
        # Nothing in a stuck run says how long it must be, so it should at least be doubled.
        factor = max([*factors, 2 if is_stuck(self.warnings) else 1])
        return int((factor - 1) * self.judged[0].iterations)

    @property
    def independent_chains(self) -> int:
        """How many separate starts could have found another mode. 0 for counts.

        Walkers that interact are one, and so are those of each file. A chain counts if it has a
        quarter of the longest one's rows, or enough for an ESS of 50.
        """
        chains = self.judged[0].chains
        lengths, files = chains.lengths, len(chains.origin.files)
        if lengths and self.ensemble:
            return files if 0 < files < len(lengths) else 1
        by_ess = _ESS_OF_A_CHAIN * sum(lengths) / self.slowest.ess
        enough = float(np.fmin(max(lengths, default=0) / 4, by_ess))
        return sum(length >= enough for length in lengths)

    @property
    def least_more(self) -> int:
        """No target counts as met while no error bar can be trusted."""
        return self.more_for_warnings if is_stuck(self.warnings) else 0
