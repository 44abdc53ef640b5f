"""Rows that are cut short, or have too few or too many cells."""

import re

import numpy as np

from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.text.cells import clean, is_number, shown, value_of
from tdprecision.inputs.text.coded import Rows
from tdprecision.inputs.text.columns import title_of
from tdprecision.inputs.text.layout import Layout
from tdprecision.inputs.text.member_lists import advice_on_lists
from tdprecision.inputs.text.source import Source, decode, problem
from tdprecision.inputs.text.tokeniser import Tokens
from tdprecision.inputs.text.values import as_numbers


def is_cut(
    source: Source,
    layout: Layout,
    rows: Rows,
    counter: int | None,
    previous: Tokens | None,
    last: Tokens,
) -> bool:
    """Whether a last line without a line end is cut short, or merely lacks the line end.

    A cut shows as too few cells, an open quote, the stump of a number, or a new label that is the
    start of a known one. Any other line is kept, since many complete files lack the line end. It
    gets a note if it ends in a new label, or in one that could be the start of another (1 and 12).
    """
    width, positions = int(rows.widths[-1]), rows.positions
    if last.line_with_open_quote is not None:
        return True
    if previous is None:
        return width < len(layout.names)
    # Where rows differ in length, it is with the model.
    first = rows.codes[:, 0]
    alike = rows.widths[:-1][first[:-1] == first[-1]]
    if width <= rows.last_needed or width < (alike.min() if len(alike) else len(layout.names)):
        return True
    if counter is not None and len(rows.lines) > 5:
        *earlier, final = as_numbers(rows.others[counter][-10:]).tolist()
        if earlier == sorted(set(earlier)) and final < earlier[-1] and counter == width - 1:
            return True  # The count stands last, and has lost digits.
    cells = last.row(0)
    ending = clean(decode(cells[-1]))
    recent = [previous.row(index) for index in range(len(previous))[-50:]]
    above = [clean(decode(row[len(cells) - 1])) for row in recent if len(row) >= len(cells)]
    if width - 1 not in positions or len(cells) > width:
        return _breaks_pattern(ending, above)

    *codes, own = rows.column(width - 1).tolist()
    seen = {clean(rows.cells[code]) for code in set(codes)}
    if clean(rows.cells[own]) != ending:  # A coefficient, of which only its being zero was kept.
        return _breaks_pattern(ending, above) or (value_of(ending) == 0 and ending not in above)
    longer = next((text for text in sorted(seen) if text != ending and text.startswith(ending)), "")
    is_new = ending not in seen
    if is_new and (longer or _breaks_pattern(ending, above)):
        return True
    if (is_new or longer) and not cells[-1].rstrip().endswith(b'"'):
        doubt = (
            f"could be the start of {shown(longer)}" if longer else "is new and could be cut short"
        )
        source.note(f"no line end; {shown(ending)} was kept, but {doubt}", int(rows.lines[-1]))
    return False


def _breaks_pattern(ending: str, above: list[str]) -> bool:
    """Whether a cell looks like the stump of one of the numbers above it."""
    if not above or not all(map(is_number, above)):
        return False
    if not is_number(ending) or ending[-1] in ".,":
        return bool(re.fullmatch(r"[-+0-9.,eE]*", ending)) and not above[-1].endswith(".")
    # Samplers mostly print a fixed number of decimals.
    decimals = {len(re.sub(r"^[-+]?[0-9]*", "", cell)) for cell in above}
    own = len(re.sub(r"^[-+]?[0-9]*", "", ending))
    return len(above) >= 10 and len(decimals) == 1 and own < decimals.pop()


def check_widths(
    source: Source,
    layout: Layout,
    rows: Rows,
    long_rows: dict[int, list[bytes]],
    options: ReadOptions,
) -> None:
    """Refuse rows whose cells may have moved. `long_rows` has the cells of some, by their line.

    Rows may differ in length, and their columns are then counted from the left, with a note. A row
    that ends before the model's column is an error. So are rare odd rows (one, or up to 1%) whose
    length the model does not explain.
    """
    expected = len(layout.names)
    ragged = np.flatnonzero(rows.widths != expected)
    if not len(ragged):
        return
    short = np.flatnonzero(rows.widths <= rows.last_needed)
    if len(short):
        name = shown(title_of(layout.names, rows.last_needed))
        text = f"the row has {rows.widths[short[0]]} cell(s), and ends before column {name}"
        raise problem(source.name, int(rows.lines[short[0]]), text)
    if layout.widths_vary:
        return
    # A transdimensional sampler may write more cells for a larger model. A few odd rows that the
    # model does not explain are damaged, and their cells may have moved.
    models = rows.codes[:, 0]
    explained = not np.isin(models[ragged], models[rows.widths == expected]).any()
    has_tail = rows.last_needed < expected - 1
    line, width = int(rows.lines[ragged[0]]), rows.widths[ragged[0]]
    if len(ragged) <= max(1, len(models) / 100) and not (explained and has_tail):
        text = f"the row has {width} cells, and others have {expected}. "
        text += _how_to_mend(long_rows.get(line, []), expected)
        # A user who mends the line should not then learn that the column is of no use.
        name = title_of(layout.names, rows.positions[0])
        lists = advice_on_lists(name, _chosen_cells(rows)) if options.are_variables else ""
        raise problem(source.name, line, f"{text}. Besides, {lists}" if lists else text)
    if options.are_variables and not (options.nonzero or options.round):
        _refuse_spilled_lists(source, layout, rows)
    text = (
        f"{len(ragged):,} row(s) do not have {expected} cells; columns were counted from the left"
    )
    source.note(text)


def _how_to_mend(row: list[bytes], expected: int) -> str:
    if not row:
        return "Put back what is missing, since the other cells may have moved"
    cells = [clean(decode(cell)) for cell in row]
    if sum(map(bool, cells)) == expected:
        return f"Its cell {cells.index('') + 1} is empty: remove the separator that is too many"
    return "Remove what is too many, or put a cell that holds the separator in quotes"


def _chosen_cells(rows: Rows) -> list[str]:
    """The distinct cells of the first chosen column."""
    return [rows.cells[code] for code in np.unique(rows.codes[:, 0])]


def _refuse_spilled_lists(source: Source, layout: Layout, rows: Rows) -> None:
    """A last column whose lists have the table's own separator shows only its first members."""
    last = len(layout.names) - 1
    if list(rows.positions) != [last]:
        return
    cells = [clean(cell) for cell in _chosen_cells(rows)]
    if all(map(str.isdigit, cells)) and any(cell.strip("01") for cell in cells):
        text = (
            f"column {shown(title_of(layout.names, last))} is no indicator, and the rows go on "
            "beyond it. If they list the members of each model, write a column of 0 and 1 for each "
            "variable in their place"
        )
        raise problem(source.name, int(rows.lines[np.argmax(rows.widths > last + 1)]), text)
