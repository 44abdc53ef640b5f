"""From the distinct cells of a column to the labels of models."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from tdprecision.common.arrays import IntArray
from tdprecision.inputs.labels.identity import USE_THE_PARTS
from tdprecision.inputs.text.cells import (
    MISSING,
    MISSING_AMONG_NUMBERS,
    clean,
    is_number,
    is_quoted,
    is_word,
    shown,
    with_point,
)
from tdprecision.messages import Message

Label = int | str

GAP = "a missing value. Joining the rows around it would invent a transition"
IF_ROUNDED = Message("if_rounded")
IF_SLAB = Message("if_slab")

_LARGEST_EXACT = 2**53
_ROWS_TO_JUDGE_BY = 20
_DIGITS_OF_NO_ROUND_NUMBER = 3  # R writes an exact 1e+05 or 2.5e+07 in this way too.
_DIGITS = re.compile(r"[0-9]+")
_INTEGER = re.compile(r"([-+]?)([0-9]+)")
_PADDED = re.compile(r"0[0-9]+")
_BITS = re.compile(r"[01]{3,}")
_HEXADECIMAL = re.compile(r"[0-9a-fA-F]+")
_PAIR = re.compile(r"[0-9]+(,[0-9]{1,2})?")


class BadCell(Exception):
    """The cells with these indices name no model. The message is about the first."""

    def __init__(self, indices: Sequence[int], reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.indices, self.advice = indices, advice


def to_labels(
    cells: Sequence[str], visits: IntArray, *, round: bool = False, separator: bytes | None = None
) -> list[Label]:
    """One label a cell. Cells that spell the same number get the same label.

    The column is judged as a whole, because "1e50" or "10" mean one thing among numbers and
    another among hexadecimal labels or bit strings. Labels with leading zeros, bit strings,
    hexadecimal labels and integers from 2^53 stay text. A missing value is an error, and among
    numbers so are ".", "?" and "-". A number that has lost digits, such as 2.09716e+06, is an error
    too, but a round 1e+06 only gets the note of `doubt_on_digits`.
    """
    texts = [clean(cell) for cell in cells]
    words = [index for index, text in enumerate(texts) if is_word(text)]
    gaps = MISSING if words else MISSING | MISSING_AMONG_NUMBERS
    missing = [index for index, text in enumerate(texts) if text in gaps]
    if missing:
        raise BadCell(missing, GAP)
    if not round and (_are_codes(cells, texts) or _are_pairs(texts, separator)):
        return list(texts)
    if words:
        _refuse_stray_words(cells, texts, words, visits, round)
        return [_as_text(text) for text in texts]

    short = _short_of_digits(texts)
    if short and short[1] >= _DIGITS_OF_NO_ROUND_NUMBER:
        reason = f"{shown(texts[short[0]])}, a long label that has lost digits, which merges models"
        raise BadCell([short[0]], reason, USE_THE_PARTS)
    numbers = [_whole_number(text, round) for text in texts]
    if None in numbers:
        index = numbers.index(None)
        raise BadCell([index], *_why_not_whole(texts[index]))
    labels: list[Label] = [number for number in numbers if number is not None]
    return [str(label) for label in labels] if str in map(type, labels) else labels


def doubt_on_digits(cells: Sequence[str], labels: Sequence[Label]) -> list[str]:
    """A note on a label such as 1e+06, which may be exact or may stand for many."""
    if not isinstance(labels[0], int) or not (short := _short_of_digits(list(map(clean, cells)))):
        return []
    doubt = f"{shown(clean(cells[short[0]]))} was taken as exact; if not, it merges models"
    return [doubt] * (abs(int(labels[short[0]])) >= 10**6)


def as_indicator(label: Label) -> Label:
    """TRUE and FALSE, in any letter case, as 1 and 0."""
    return {"true": 1, "false": 0}.get(label.lower(), label) if isinstance(label, str) else label


def _short_of_digits(texts: list[str]) -> tuple[int, int] | None:
    """A number that has more places than any cell shows, and the most digits that are no zeros."""
    powers = [k for k, text in enumerate(texts) if "e" in text or "E" in text]
    if not powers:
        return None
    digits = [re.sub("[eE].*|[^0-9]", "", text).lstrip("0") for text in texts]
    limit = 10.0 ** min(max(map(len, digits)), 300)
    short = [k for k in powers if abs(float(with_point(texts[k]))) >= limit]
    telling = {k: len(digits[k].rstrip("0")) for k in short}
    return max(telling.items(), key=lambda item: item[1], default=None)


def _are_codes(cells: Sequence[str], texts: list[str]) -> bool:
    """Whether the cells are bit strings or hexadecimal labels, in which every character counts."""
    if not all(map(_HEXADECIMAL.fullmatch, texts)):
        return False
    length = len(texts[0]) if len(set(map(len, texts))) == 1 else 0
    if any(map(_PADDED.fullmatch, texts)):
        return True
    if length and all(map(_BITS.fullmatch, texts)):
        # A count between 101 and 110 would pass through 102. Only 100 and 101 can be either.
        are_neighbours = len(texts) == 2 and texts[0][:-1] == texts[1][:-1] and length <= 4
        return not are_neighbours or any(map(is_quoted, cells))
    lettered = [text for text in texts if not _DIGITS.fullmatch(text)]
    if not lettered or not all(map(is_number, lettered)):
        # Letters other than an exponent: plain words, which are kept as they are anyway.
        return any(map(is_number, lettered)) or (length > 1 and bool(lettered))
    too_large = any(float(text) >= _LARGEST_EXACT for text in lettered)
    return too_large or length > 3 or (length > 0 and all(map(is_quoted, cells)))


def _are_pairs(texts: list[str], separator: bytes | None) -> bool:
    """Whether cells like "1,2" list variables, and are no numbers with a decimal comma."""
    if separator == b";" or not all(map(_PAIR.fullmatch, texts)):
        return False
    fractions = {text.partition(",")[2].strip("0") for text in texts}
    # Rows of a few kinds could be pairs; with more, a continuous column is the likelier.
    return fractions != {""} and len(texts) <= 20 and not any(t.startswith("0,") for t in texts)


def _refuse_stray_words(
    cells: Sequence[str], texts: list[str], words: list[int], visits: IntArray, round: bool
) -> None:
    """A word among numbers is more often an error message or a total than a model."""
    numbers = [text for text in texts if is_number(text)]
    if round:
        raise BadCell(words[:1], f"{shown(texts[words[0]])}, which cannot be rounded")
    continuous = sum(_whole_number(text, False) is None for text in numbers) > _ROWS_TO_JUDGE_BY
    isolated = all(visits[index] == 1 for index in words)
    if continuous or (isolated and len(numbers) > 1 and visits.sum() >= 10 * len(words)):
        for index in words:
            named = is_quoted(cells[index]) or texts[index].lower() in ("none", "null")
            if continuous or not named:
                advice = "Remove the line, or put the text in quotes if it names a model"
                raise BadCell([index], f"the text {shown(texts[index])} among numbers. {advice}")


def _as_text(text: str) -> str:
    """Among words, 1.0 is still the model 1. Other spellings may be names, like 1.10 or 01."""
    if not is_number(text) or _PADDED.match(text) or re.search(r",|\.[0-9]*[1-9][0-9]*$", text):
        return text
    number = _whole_number(text, False)
    return text if number is None else str(number)


def _whole_number(text: str, round: bool) -> Label | None:
    """An integer, its digits as text where a float could not hold them, or None."""
    text = with_point(text)
    if _PADDED.fullmatch(text) and not round:
        return text
    value = float(text)
    if abs(value) >= _LARGEST_EXACT:
        integer = _INTEGER.fullmatch(text)  # With a decimal point, it has been a float.
        return integer[1].strip("+") + integer[2].lstrip("0") if integer else None
    if round:
        # Halves go to the even neighbour, as in NumPy and in the samplers that use it.
        return int(value - math.remainder(value, 1))
    is_zero = not re.search("[1-9]", re.split("[eE]", text)[0])
    if value == 0:
        return 0 if is_zero else None
    return int(value) if Decimal(text) == int(value) else None


def _why_not_whole(text: str) -> tuple[str, str]:
    """The reason, and the advice."""
    if abs(float(with_point(text))) >= _LARGEST_EXACT:
        return f"{shown(text)}, a long label that has lost digits", USE_THE_PARTS
    return f"{shown(text)}, which is not a whole number", IF_ROUNDED
