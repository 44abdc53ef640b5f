"""What all results share: the verdict, the page, and how they print."""

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from tdprecision.checks.stopping import positive
from tdprecision.common.limits import whole_number
from tdprecision.common.text import listing
from tdprecision.judging.judgement import Judgement
from tdprecision.judging.rejection import Estimates, objection
from tdprecision.judging.request import Request
from tdprecision.judging.verdict import RunVerdict
from tdprecision.report.build import report_on
from tdprecision.report.outputs.files import PAGE_SUFFIXES, check_suffix, write_all
from tdprecision.report.outputs.notebook import as_fragment
from tdprecision.report.outputs.text import as_text
from tdprecision.results.model_sets import ModelSet, as_typed
from tdprecision.results.priors import stated_odds


class PrecisionWarning(UserWarning):
    """Numbers were taken that the checks reject.

    If the Markov method or the log posteriors are at fault, take them from the result's
    `recommended`. If the run is, its `verdict` says what to do. With a stated `method`, only the
    log posteriors are warned of.

    Examples:
        >>> import warnings, tdprecision as tp
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     table = tp.precision([0] * 50 + [1] * 50, seed=1).summary()
        >>> caught[0].category is tp.PrecisionWarning
        True
    """


def warn_if_rejected(found: Estimates) -> None:
    """For a result's method that is about to hand out numbers, through one more call."""
    text = objection(found)
    if text is not None:
        warnings.warn(text, PrecisionWarning, stacklevel=4)


class Judged:
    """A result prints as the command would for the same chains."""

    @property
    def verdict(self) -> RunVerdict:
        """Whether the run can be reported, and if not, what to do next.

        Its `code` is "not_yet", "caution" or "long_enough", and its `message` says why. It is about
        the numbers of `recommended`, whose `method` it names. The targets are an SD of 0.01 and an
        ESS of 200, and `judge` takes others.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[0.9, 0.1], [0.2, 0.8]], 50_000, seed=1)
            >>> tp.precision(z, seed=1).verdict.code
            'long_enough'
            >>> tp.precision(z[:100], seed=1).verdict.code
            'not_yet'
        """
        return self._judgement.verdict

    def judge(
        self,
        *,
        target_sd: float | None = None,
        target_ess: float | None = None,
        bayes_factors: Iterable[Any] = (),
        probabilities: Iterable[Any] = (),
        min_chains: int | None = None,
        threshold: float | None = None,
    ) -> RunVerdict:
        """The verdict on what you will report. The arguments are those of the command.

        Args:
            target_sd: For each of the `probabilities` and each log Bayes factor, and else for the
                least precise quantity. By default 0.01, and 0.1 for a log Bayes factor.
            target_ess: For the run, and for its slowest quantity. 200 if no target is given.
            bayes_factors: Pairs of models or of sets, each perhaps followed by its prior odds. The
                word "all" stands for every pair.
            probabilities: Models, or sets of them.
            min_chains: The fewest chains that can be long enough. We advise 4.
            threshold: The probability against which variables or clades are placed.

        Returns:
            The verdict, with `code`, `message`, `method` and the `more_iterations` to run next.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[0.9, 0.1], [0.2, 0.8]], 50_000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.judge(bayes_factors=[(0, 1)]).code, fit.judge(min_chains=4).code
            ('long_enough', 'caution')
        """
        asked = target_sd, target_ess, bayes_factors, probabilities, min_chains, threshold
        return self._judged(self._request(*asked)).verdict

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        target_sd: float | None = None,
        target_ess: float | None = None,
        bayes_factors: Iterable[Any] = (),
        probabilities: Iterable[Any] = (),
        min_chains: int | None = None,
        threshold: float | None = None,
    ) -> None:
        """Write the page that the command's `--report` writes.

        Args:
            path: The file, whose name ends in .html or .htm. It is replaced if it exists.
            target_sd: As in `judge`.
            target_ess: As in `judge`.
            bayes_factors: As in `judge`.
            probabilities: As in `judge`.
            min_chains: As in `judge`.
            threshold: As in `judge`.

        Raises:
            ValueError: If the name has another ending, or the file cannot be written.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[0.9, 0.1], [0.2, 0.8]], 5000, seed=1)
            >>> tp.precision(z, seed=1).report("page.html", bayes_factors=[(0, 1)])
        """
        from tdprecision.report.outputs.html import as_html  # It loads Matplotlib and Jinja2.

        name = os.fspath(path)
        check_suffix(name, PAGE_SUFFIXES, "a report")
        asked = target_sd, target_ess, bayes_factors, probabilities, min_chains, threshold
        report = report_on(self._judged(self._request(*asked)), full=True)
        write_all({name: as_html(report).encode()})

    def __repr__(self) -> str:
        return as_text(report_on(self._judgement, full=False)).rstrip()

    def _repr_html_(self) -> str:
        return as_fragment(report_on(self._judgement, full=False))

    @cached_property
    def _judgement(self) -> Judgement:
        return self._judged(Request())

    def _judged(self, request: Request) -> Judgement:
        raise NotImplementedError

    def _as_set(self, models: Any) -> ModelSet | str:
        return as_typed(models)

    def _request(
        self,
        sd: float | None,
        ess: float | None,
        bayes_factors: Iterable[Any],
        probabilities: Iterable[Any],
        min_chains: int | None,
        threshold: float | None,
    ) -> Request:
        every_pair = isinstance(bayes_factors, str) and bayes_factors == "all"
        pairs = [] if every_pair else list(bayes_factors)
        wrong = [p for p in pairs if not isinstance(p, tuple | list) or len(p) not in (2, 3)]
        if wrong:
            raise TypeError(
                f'bayes_factors takes pairs such as [("a", "b")], not {listing(wrong)}.'
            )
        if isinstance(probabilities, str) or not isinstance(probabilities, Iterable):
            probabilities = [probabilities]
        if threshold is not None and not 0 < threshold < 1:
            raise ValueError(f"threshold must lie between 0 and 1, not {threshold}.")
        return Request(
            target_sd=None if sd is None else positive(sd, "sd"),
            target_ess=None if ess is None else positive(ess, "ess"),
            bayes_factor=[[self._as_set(side) for side in pair[:2]] for pair in pairs],
            prior_odds=[stated_odds(pair[2]).log if pair[2:] else None for pair in pairs],
            all_bayes_factors=every_pair,
            probability=[self._as_set(models) for models in probabilities],
            min_chains=None if min_chains is None else whole_number(min_chains, "min_chains", 1),
            threshold=threshold,
        )
