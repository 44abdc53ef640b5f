"""A fit as text for a terminal and as HTML for a notebook."""

import html
import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from tdprecision.core.text import counted, ess_text, for_terminal, probability_text

if TYPE_CHECKING:
    from tdprecision.core.fit import Fit

_ROWS = 10


def _parts(fit: "Fit") -> tuple[str, pd.DataFrame, list[str]]:
    """The heading, the table of the best models, and the notes below it."""
    size = f"{fit.iterations:,} transitions"
    if fit.chains is not None:
        size = f"{fit.iterations:,} iterations in {counted(fit.chains, 'chain')}"
    switches = counted(fit.switches, "switch", "es")
    heading = f"{size}, {switches}; method {fit.method}, ESS {ess_text(fit.ess)}"
    summary = fit.summary().sort_values("mean", ascending=False, kind="stable")
    table = summary.head(_ROWS).rename(index=for_terminal).rename_axis(index=None, columns="model")
    notes = []
    if len(summary) > _ROWS:
        notes.append(f"{len(summary) - _ROWS:,} more models are in summary().")
    if unvisited := fit.unvisited:
        names = ", ".join(map(str, unvisited[:_ROWS])) + ", …" * (len(unvisited) > _ROWS)
        notes.append(f"Unvisited: {names}")
    notes += [f"Warning [{warning.code}]: {warning.message}" for warning in fit.warnings]
    return heading, table, [for_terminal(note) for note in notes]


def as_text(fit: "Fit") -> str:
    heading, table, notes = _parts(fit)
    wrapped = [textwrap.fill(note, 88, subsequent_indent="  ") for note in notes]
    return "\n".join(
        [heading, table.to_string(float_format=probability_text, na_rep="-"), *wrapped]
    )


def as_html(fit: "Fit") -> str:
    heading, table, notes = _parts(fit)
    body = table.to_html(float_format=probability_text, na_rep="-", border=0)
    paragraphs = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    # These classes keep MathJax from reading a label's dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p>{body}{paragraphs}</div>'
