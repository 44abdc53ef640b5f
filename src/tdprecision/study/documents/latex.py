"""Tables in LaTeX. They need the packages booktabs and longtable, and no others."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from tdprecision.common.text import for_latex
from tdprecision.study.documents.cells import ROWS_ON_A_PAGE, holds_figures, text_rows
from tdprecision.study.tables.files import write_text

# The LaTeX of the columns of the paper's tables.
PAPER_HEADS = {
    "sampler": "Sampler",
    "model": "Model",
    "number": r"\#",
    "mean": r"$\mathrm{Mean}(\hat\pi)$",
    "sd": r"$\mathrm{SD}(\hat\pi)$",
    "sd_iid": r"$\overline{\mathrm{SD}}_\mathrm{iid}$",
    "sd_markov": r"$\overline{\mathrm{SD}}_\mathrm{Markov}$",
    "exact": r"$\pi$",
    "rank_mean": r"$\mathrm{Mean}(\tau)$",
    "rank_sd": r"$\mathrm{SD}(\tau)$",
    "rank_sd_markov": r"$\overline{\mathrm{SD}(\tau)}$",
    "same_rank": r"$\tau = \#$",
    "same_rank_markov": r"$\overline{P(\tau = \#)}$",
    "top10": r"$\tau \leq 10$",
    "top10_markov": r"$\overline{P(\tau \leq 10)}$",
    "runs": "Runs",
    "runs_in_top10": "In top 10",
}
# In points. A line of the article class, and in \scriptsize a wide character and a column's gap.
_LINE, _CHARACTER, _GAP = 345, 4.2, 6
_FOR_THE_METHOD = 85  # Its column keeps so much of the line, and a longer name wraps.


def latex_table(
    table: pd.DataFrame,
    digits: str,
    heads: Mapping[str, str],
    titles: Sequence[str] = (),
    first_column: str = "",
) -> str:
    """A booktabs tabular, or a longtable if it would not fit a page.

    `heads` holds LaTeX for the columns that have a symbol. `titles` has one for each row, which
    gets a line of its own where it changes. `first_column` replaces that column's alignment.
    """
    align = ["r" if holds_figures(values) else "l" for _, values in table.items()]
    align[0] = first_column or align[0]
    head = " & ".join(heads.get(name, for_latex(name)) for name in table)
    lines = []
    for k, row in enumerate(text_rows(table, digits, _breakable if first_column else for_latex)):
        if titles and titles[k] and (k == 0 or titles[k] != titles[k - 1]):
            # Without a width of its own, a long title cannot stretch the last column.
            text = rf"\raggedright\emph{{{for_latex(titles[k])}}}\strut"
            title = rf"\rlap{{\parbox[t]{{0.95\linewidth}}{{{text}}}}}"
            lines.append(rf"\addlinespace \multicolumn{{{len(row)}}}{{l}}{{{title}}} \\*")
        # Without the braces, a leading [ or * would be read as an option of the line break above.
        lines.append("{}" * row[0].startswith(("[", "*")) + " & ".join(row) + r" \\")
    is_long = len(lines) * (3 if first_column else 1) > ROWS_ON_A_PAGE  # A wrapped row is taller.
    kind = "longtable" if is_long else "tabular"
    top = [rf"\begin{{{kind}}}{{{''.join(align)}}}", r"\toprule", head + r" \\", r"\midrule"]
    bottom = [r"\bottomrule", rf"\end{{{kind}}}", ""]
    return "\n".join([*top, *[r"\endhead"] * is_long, *lines, *bottom])


def within_margins(
    table: pd.DataFrame, labels: int, title: str = "", symbols: Mapping[str, str] = {}
) -> str:
    """The first so many `labels` columns are the factors and then the method. The rest are figures.

    Heads wrap, and figures that do not fit go on in a second table. Factors that do not fit leave
    their columns, and head their rows. `symbols` holds LaTeX for any heads that are no words.
    """
    widths = [_width(str(head), cells) for head, cells in table.items()]
    heads = {str(head): _stacked(str(head), cells) for head, cells in table.items()} | dict(symbols)
    blocks: list[list[int]] = [[]]
    for k in range(labels, len(widths)):
        taken = min(widths[labels - 1], _FOR_THE_METHOD) + sum(widths[j] for j in blocks[-1])
        if blocks[-1] and taken + widths[k] > _LINE:
            blocks.append([])
        blocks[-1].append(k)
    room = _LINE - max(sum(widths[k] for k in block) for block in blocks)
    outer = next((k for k in range(labels) if sum(widths[k:labels]) <= room), labels - 1)
    wrapped = f"p{{{room - _GAP:.0f}pt}}" if widths[labels - 1] > room else ""
    titles = [
        ", ".join(
            cell if name == "Conditions" else f"{name} = {cell}"
            for name, cell in zip(table, row[:outer], strict=False)
        )
        or title
        for row in table.to_numpy().tolist()
    ]
    parts = (table.iloc[:, [*range(outer, labels), *block]] for block in blocks)
    return "\\par\\medskip\\noindent\n".join(
        latex_table(part, "g", heads, titles, wrapped) for part in parts
    )


def _head_lines(head: str, cells: pd.Series) -> list[str]:
    return textwrap.wrap(head, max(8, *map(len, cells)), break_long_words=False)


def _width(head: str, cells: pd.Series) -> float:
    return _GAP + _CHARACTER * max(map(len, [*_head_lines(head, cells), *cells]))


def _stacked(head: str, cells: pd.Series) -> str:
    lines = [for_latex(line) for line in _head_lines(head, cells)]
    return r"\shortstack[r]{" + r"\\{}".join(lines) + "}" if lines[1:] else for_latex(head)


def _breakable(cell: object) -> str:
    return for_latex(cell).replace(r"\_", r"\_\allowbreak{}")


def write_latex(path: Path, caption: str, table: str) -> None:
    start = r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}\noindent"
    comment = _as_comment(caption + " It needs booktabs and longtable.")
    write_text(path, f"{comment}{start}\n{table}\\par\\endgroup\n")


def _as_comment(text: str) -> str:
    return "".join(f"% {line}\n" for line in textwrap.wrap(text, 96))
