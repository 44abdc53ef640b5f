"""Which of a table's first rows is its header, if any."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile

from tdprecision.inputs.names import folded, matches, suggested_role
from tdprecision.inputs.text.cells import is_number, is_word

Row = list[str]

_COLUMNS_INSPECTED = 40
_USUAL_NAMES = frozenset(
    {"z", "k", "m", "x", "v1", "var1", "model", "models", "state", "value", "values", "label"}
    | {"index", "indicator", "chain", "trace", "gamma", "name", "sample", "samples"}
)
_MODEL_NAMES = frozenset({"none", "null", "empty", "full", "intercept", "saturated"})
_NAME_PART = re.compile("model|indicator|index|label")
_HEXADECIMAL = re.compile("[0-9a-fA-F]+")


def filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return next((size for size in range(len(row), 0, -1) if row[size - 1]), 0)


def is_wanted(row: Row, wanted: Sequence[str]) -> bool:
    return any(matches(name, cell) and is_word(cell) for name in wanted for cell in row)


def is_usual_name(cell: str) -> bool:
    return folded(cell) in _USUAL_NAMES


def locate_in_table(rows: list[Row], wanted: Sequence[str]) -> tuple[int | None, int]:
    """The index of the header and of the first row of data, in a table of several columns."""
    repeated = rows[0] if rows and is_wanted(rows[0], wanted) else None  # Where logs were joined.
    sample = [row for k, row in enumerate(rows) if filled(row) > 1 and (row != repeated or not k)]
    sample = sample[len(sample) // 2 :][-50:]
    if not sample:
        return None, 0
    numeric = _numeric_positions(sample)
    narrowest = min(map(filled, sample))

    def may_be_header(row: Row) -> bool:
        return filled(row) > narrowest / 2 or (filled(row) == 1 and narrowest == 2)

    def is_data(row: Row) -> bool:
        if not numeric:
            return filled(row) >= narrowest
        if filled(row) < narrowest and numeric[0] == 0 and is_word(row[0]):
            return False  # A setting, such as "seed 1234".
        cells = [row[position] for position in numeric if position < len(row) and row[position]]
        words = sum(map(is_word, cells))
        return len(cells) - words >= max(words, 1)

    first = next((index for index, row in enumerate(rows) if is_data(row)), 0)
    # The last row above the data beats a title that holds the same word.
    for index in (*range(first - 1, -1, -1), *range(first, min(first + 100, len(rows)))):
        named = may_be_header(rows[index]) and is_wanted(rows[index], wanted)
        if named and (index <= first or not is_data(rows[index]) or not numeric):
            if numeric and index < first:
                return index, index + 1
            if _never_recurs(rows, index) or is_usual_name(rows[index][0]):
                return index, index + 1
    if _is_numbered_header(rows[first]) or (not numeric and _never_recurs(rows, first)):
        return first, first + 1
    if numeric and first > 0 and may_be_header(rows[first - 1]):
        # Rows with numbers in them are data, even if they hold a word where others do not.
        while first > 1 and _continues_upwards(rows[first - 1], rows[first - 2]):
            first -= 1
        return first - 1, first
    return None, first


def locate_in_column(cells: list[str], wanted: Sequence[str]) -> int | None:
    """The index of the header of a single column, whose first line may as well be a model.

    A line is a header if the user named it, if it is a usual name such as z or model, or if it is a
    word unlike the values below. None, null, and H3 above H1 and H2, are models.
    """
    top = list(takewhile(lambda cell: is_word(cell) or not cell, cells[:20]))
    found = None
    for index, cell in enumerate(top):
        below = cells[index + 1 :]
        if is_wanted([cell], wanted) or is_usual_name(cell):
            if _may_head(cell, below):
                found = index
                if is_wanted([cell], wanted) or not is_wanted(top[index + 1 :], wanted):
                    break
        elif cell and _stands_apart(cell, below):
            found = index  # Unless a later line does too, which makes this one a title.
        if cell and cell in below:
            break
    return found


def has_row_names(header: Row, rows: list[Row]) -> bool:
    """Whether the header is one short because the rows have names, as R's write.table has it."""
    # A short last row may be cut.
    rows = rows[:-1][:50] if len(rows) > 1 and len(rows[-1]) <= len(header) else rows[:50]
    if not rows or len(header) != filled(header) or max(map(filled, rows)) != len(header) + 1:
        return False
    if any(len(row) <= len(header) for row in rows if row != header):
        return False
    rows = [row for row in rows if row != header]
    # With a counter as the first name, it is the last column that has none.
    if suggested_role(header[0]) == "count" and not _are_row_names([row[1] for row in rows]):
        return False
    return _are_row_names([row[0] for row in rows])


def _are_row_names(cells: list[str]) -> bool:
    if all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells):
        steps = [int(b) > int(a) for a, b in pairwise(cells)]
        return sum(steps) >= 0.8 * len(steps)
    return len(set(cells)) == len(cells) and not any(is_number(c) or " " in c for c in cells)


def _continues_upwards(row: Row, above: Row) -> bool:
    return any(map(is_number, row)) and filled(above) == filled(row)


def _numeric_positions(sample: list[Row]) -> list[int]:
    positions = []
    for position in range(min(max(map(len, sample)), _COLUMNS_INSPECTED)):
        cells = [row[position] for row in sample if position < len(row)]
        words = sum(map(is_word, cells))
        if any(map(is_number, cells)) and words <= len(cells) / 10:
            positions.append(position)
    return positions


def _never_recurs(rows: list[Row], index: int) -> bool:
    """Whether no cell of a row comes again in its column, other than in a copy of the row."""
    header, below = rows[index], rows[index + 1 :]
    if below.count(header) > len(below) / 20:
        return False
    others = (row for row in below if row != header)
    return not any(a and a == b for row in others for a, b in zip(header, row, strict=False))


def _is_numbered_header(row: Row) -> bool:
    """pandas heads unnamed columns 0, 1, 2..., after an empty cell for the index."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _may_head(name: str, below: list[str]) -> bool:
    """A header comes again where logs were joined, but not often, and not twice in a row."""
    if name not in below:
        return True
    others = set(below) - {name}
    if any(a == b == name for a, b in pairwise([name, *below])):
        return False
    if not any(map(is_word, others)):
        return below.count(name) <= len(below) / 3
    # Among the models x, y and z, a z that comes again is one of them.
    alike = any(len(other) == len(name) == 1 and other.islower() for other in others)
    return below.count(name) <= len(below) / 20 and not alike


def _stands_apart(cell: str, below: list[str]) -> bool:
    """Whether a word is so unlike the cells below it that it is hardly one of the models."""
    others = Counter(other for other in below if other and other != cell)
    if not others or folded(cell) in _MODEL_NAMES:
        return False
    if all(map(_HEXADECIMAL.fullmatch, [cell, *others])) and min(map(len, others)) > 1:
        return False
    if not any(map(is_word, others)):
        rare = below.count(cell) <= len(below) / 20 and len(cell) > 3
        return cell not in below or (rare and _may_head(cell, below))
    if cell in below or _without_digits(cell) in set(map(_without_digits, others)):
        return False
    if _NAME_PART.search(folded(cell)):
        return not any(_NAME_PART.search(folded(other)) for other in below[-10:])
    # Where nearly every model comes again, a word that does not is a name.
    seen_once = sum(count == 1 for count in others.values())
    settled = len(below) >= 20 and seen_once <= max(2, len(others) / 10)
    unlike = not set(cell) <= set("".join(set(below[2:])))
    return settled and unlike and len(cell) > 2 and not cell.isupper()


def _without_digits(cell: str) -> str:
    return re.sub("[0-9]+", "", cell)
