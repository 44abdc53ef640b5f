"""Chains in a text table, and what MrBayes and PTMCMCSampler add to one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from tdprecision.readers.cells import clean, folded, is_word, shown
from tdprecision.readers.columns import Selector, is_chain_name, likely_columns, select
from tdprecision.readers.header import is_usual_name
from tdprecision.readers.layout import Layout, open_table
from tdprecision.readers.log import Column, Log
from tdprecision.readers.runs import counter_position, split_into_chains
from tdprecision.readers.scan import scan
from tdprecision.readers.source import Block, Source, blocks, open_source, problem

_PTMCMC_EXTRAS = ["lnpost", "lnlike", "acceptance", "swap_acceptance"]


def read_tabular(source: Source, model: Sequence[Selector], chain: Selector | None) -> Log:
    wanted = [name for name in (*model, chain) if isinstance(name, str)]
    layout, body = open_table(source, wanted)
    format = "table"
    if names := _ptmcmc_names(source, layout):
        layout, format = replace(layout, names=names), "PTMCMCSampler"
    log = _read_rows(source, layout, body, model, chain)
    if len(layout.names) == 1 and not wanted:
        _note_doubtful_first_line(log, layout)
    elif layout.header is None and _counts_from_zero(layout.sample[0]):
        text = "read as data; if these numbers are a header, as from pandas, add 1 to the burn-in"
        source.note(text, layout.first_line)
    columns = [_with_mrbayes_names(column) for column in log.columns]
    if any(new is not old for new, old in zip(columns, log.columns, strict=True)):
        format = "MrBayes"
    return replace(log, columns=columns, format=format)


def _read_rows(
    source: Source,
    layout: Layout,
    body: Iterator[Block],
    model: Sequence[Selector],
    chain: Selector | None,
) -> Log:
    positions = _model_positions(source, layout, model)
    chain_positions = _chain_positions(source, layout, chain, positions)
    counter = counter_position(layout, positions + chain_positions)
    if layout.title_lines and not source.start.startswith(b"[ID:"):
        source.note(f"skipped {len(layout.title_lines)} line(s) above the table")
    rows = scan(source, layout, body, positions + chain_positions, counter)
    chain_column = rows.columns[-1] if chain_positions else None
    counter_name = "" if counter is None else layout.names[counter]
    return Log(
        source=source,
        format="table",
        columns=rows.columns[: len(positions)],
        chains=split_into_chains(source, rows, chain_column, counter_name),
        lines=rows.lines,
        separator=layout.separator,
        chain_column=None if chain_column is None else chain_column.name,
    )


def _model_positions(source: Source, layout: Layout, model: Sequence[Selector]) -> list[int]:
    advice = likely_columns(layout.names, layout.sample)
    if model:
        return select(source.name, layout.names, model, advice)
    if len(layout.names) == 1 + layout.has_row_names:
        return [len(layout.names) - 1]
    text = f"{len(layout.names)} columns; choose the model's with --model (model=). {advice}"
    raise problem(source.name, None, text)


def _chain_positions(
    source: Source, layout: Layout, chain: Selector | None, model: list[int]
) -> list[int]:
    if chain is None:
        named = (p for p, name in enumerate(layout.names) if is_chain_name(name) and p not in model)
        found = sorted(named, key=lambda position: "chain" not in folded(layout.names[position]))
        if len(found) > 1:
            first, second = (shown(layout.names[position]) for position in found[:2])
            source.note(f"chains were told apart by {first}, not {second}; --chain changes that")
        return found[:1]
    found = select(source.name, layout.names, [chain])
    if len(found) > 1 or found[0] in model:
        text = f"{shown(str(chain))} must be one column, and not one of the model's"
        raise problem(source.name, None, text)
    return found


def _note_doubtful_first_line(log: Log, layout: Layout) -> None:
    """In a single column, nothing proves that a first line seen once is a header or a model."""
    column = log.columns[0]
    if layout.header is not None:
        if not is_usual_name(column.name):
            log.source.note(f"{shown(column.name)} was read as the header", layout.first_line - 1)
        return
    first = clean(column.cells[column.codes[0]])
    once = np.count_nonzero(column.codes == column.codes[0]) == 1
    # pandas heads an unnamed column with 0.
    if once and (is_word(first) or first == "0"):
        text = f"{shown(first)} occurs only here and was read as a model; if it is a header, "
        log.source.note(text + "add 1 to the burn-in", layout.first_line)


def _counts_from_zero(row: list[str]) -> bool:
    return len(row) > 2 and row == [str(position) for position in range(len(row))]


def _ptmcmc_names(source: Source, layout: Layout) -> list[str]:
    """The names in a pars.txt beside a table that has none, if there are as many as expected."""
    if source.path is None or any(layout.names) or len(layout.names) <= len(_PTMCMC_EXTRAS):
        return []
    beside = Path(source.path).with_name("pars.txt")
    if not beside.is_file():
        return []
    with open_source(beside) as listing:
        lines = (line for block in blocks(listing) for line in block.data.split(b"\n"))
        names = [name for line in lines if (name := clean(source.decode(line)))]
    if len(names) + len(_PTMCMC_EXTRAS) != len(layout.names):
        text = f"{len(names)} names do not fit the {len(layout.names)} columns of {source.name}"
        source.note(f"{beside}: {text}")
        return []
    return names + _PTMCMC_EXTRAS


def _with_mrbayes_names(column: Column) -> Column:
    """Turn MrBayes' index of a substitution model into its name: 57 into 121123."""
    if not re.fullmatch(r"gtrsubmodel(\{.*\})?", folded(column.name)):
        return column
    names = _substitution_models()
    # Anything else stays as it is, to be reported with its line.
    indices = [_index_below(clean(cell), len(names)) for cell in column.cells]
    if all(index is None for index in indices):
        return column
    cells = [c if i is None else names[i] for c, i in zip(column.cells, indices, strict=True)]
    return replace(column, cells=cells)


def _index_below(text: str, size: int) -> int | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return int(value) if 0 <= value < size and value.is_integer() else None


@cache
def _substitution_models() -> list[str]:
    """The 203 ways to group six rates, as restricted growth strings in lexicographic order."""
    names = ["1"]
    for _ in range(5):
        names = [name + str(group) for name in names for group in range(1, int(max(name)) + 2)]
    return names
