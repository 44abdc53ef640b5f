"""`Report`: all that was found, before it is put into words or files."""

from dataclasses import dataclass

import pandas as pd

from tdprecision.chains import Chains
from tdprecision.checks.diagnostics import Diagnostic
from tdprecision.judging.evidence import Evidence
from tdprecision.judging.request import Request, Subject
from tdprecision.judging.targets import Target
from tdprecision.judging.topologies import Topologies
from tdprecision.judging.verdict import RunVerdict
from tdprecision.messages import Vocabulary, in_words, value_of
from tdprecision.results.members import MemberEstimates


@dataclass(frozen=True, eq=False)
class Findings(Evidence):
    """What one method gives, with its `tables` under their JSON keys. Each has a text `label`."""

    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Report:
    """Named tables, a verdict and messages. Text, HTML, JSON and CSV only write it.

    Attributes:
        subject: What its user reports, and so what leads.
        request: What was asked for.
        chains: What was analysed, with its origin and notes. For counts they have no rows.
        iterations: In all chains. For counts, the transitions.
        switches: Between models.
        visited: The number of models visited.
        verdict: Whether the numbers can be reported.
        targets: Those that the verdict is about.
        findings: By the method that was asked for, or by default.
        calibrated: By the calibrated method on the visits alone, where the checks reject those.
        topologies: For trees, their names and shapes.
        assumptions: What the results assume. The input's own notes are in `chains`.
        hints: On flags that were not given, and may be wanted.
        no_models: Why the best models are not shown, if they are not.
        vocabulary: The words in which its messages are to be put.
    """

    subject: Subject
    request: Request
    chains: Chains
    iterations: int
    switches: int
    visited: int
    verdict: RunVerdict
    targets: list[Target]
    findings: Findings
    calibrated: Findings | None
    topologies: Topologies | None
    assumptions: tuple[str, ...]
    hints: tuple[str, ...]
    no_models: str | None
    vocabulary: Vocabulary

    @property
    def leading(self) -> Findings:
        """The error bars to report."""
        return self.calibrated or self.findings

    @property
    def members(self) -> MemberEstimates | None:
        return self.leading.members

    @property
    def has_markov_beside(self) -> bool:
        """Whether the rejected findings are the Markov method's, which are shown for comparison."""
        return self.calibrated is not None and self.findings.method == "markov"

    def urgency(self, labels: pd.Series) -> pd.Series:
        """2 for a variable or clade that a warning names, and 4 for that of the first warning."""
        quantities = (value_of(own.message, "quantity") for own in self.leading.warnings)
        names = [name for own in quantities if own and (name := value_of(own, "name"))]
        return 2 * labels.isin(names) + 2 * labels.isin(names[:1])

    @property
    def chain_count(self) -> int | None:
        """None for counts."""
        return len(self.chains.lengths) or None

    @property
    def members_method(self) -> str | None:
        """The method of the variables or clades, if there are any."""
        if self.subject in ("models", "averages"):
            return None
        return "calibrated" if self.members else self.findings.method

    @property
    def notes(self) -> list[str]:
        """On the input and on the results, in words."""
        return [self.words(note) for note in dict.fromkeys(self.chains.notes + self.assumptions)]

    @property
    def warnings(self) -> list[Diagnostic]:
        """Those of both methods, one for each code, in words. The leading method's goes first."""
        found = {warning.code: warning for warning in self.findings.warnings}
        found |= {warning.code: warning for warning in self.leading.warnings}
        return [Diagnostic(code, self.words(own.message)) for code, own in found.items()]

    def words(self, message: str) -> str:
        return in_words(message, self.vocabulary)
