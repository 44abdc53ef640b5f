"""Which labels are the same model: lost digits merge models, and stray spellings split them."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from tdprecision.common.text import listing

_MOST_NOTES = 5
# JAGS, BUGS and C's %g print this many digits.
_PRINTED_DIGITS = 6
USE_THE_PARTS = "Use the indicators that it was computed from, or save it whole or as text"


def lost_digits(values: np.ndarray) -> str | None:
    """A phrase on the first float that is too large to tell from its neighbours."""
    if values.dtype.kind != "f":
        return None
    bits = np.finfo(values.dtype).nmant + 1
    large = values[(np.abs(values) >= 2.0**bits) & np.isfinite(values)]
    if not len(large):
        return None
    return (
        f"{large[0]:.0f}, but {values.dtype.name} holds whole numbers only below 2^{bits}, "
        f"so different models may share it. {USE_THE_PARTS}"
    )


def doubts_on_labels(labels: Sequence[Hashable]) -> list[str]:
    """Notes on labels that may stand for one model, or for several."""
    return _near_twins(labels) + _signs_of_rounding(labels)


def _near_twins(labels: Sequence[Hashable]) -> list[str]:
    if not any(isinstance(label, str) for label in labels):
        return []
    spellings: dict[str, list[Hashable]] = {}
    for label in labels:
        spellings.setdefault(gist(str(label)), []).append(label)
    twins = [each for each in spellings.values() if len(each) > 1]
    notes = [
        f"{listing(each)} differ only in case or form, and were kept apart. "
        "If they are one model, spell them alike"
        for each in twins[:_MOST_NOTES]
    ]
    return notes + [f"so do {len(twins) - _MOST_NOTES:,} more sets"] * (len(twins) > _MOST_NOTES)


def gist(text: str) -> str:
    """A label without its case, accents, width, spacing, end marks and order of terms."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
        text = re.sub("[‐‑–—−]", "-", text)
    text = text.casefold().strip().strip("'\"`‘’“”").rstrip(".,;:")
    if text.isalnum():
        return text
    text = re.sub(r"^(-?[0-9]+)\.0*$", r"\1", text)
    # A gap between digits counts, and so does a sign.
    text = re.sub(r"(?<![0-9])[\s_]+|[\s_]+(?![0-9])|(?<=[^\W\d])[-.](?=[^\W\d])", "", text)
    return "+".join(sorted(text.split("+"))) if re.search(r"\w\+\w", text) else text


def _signs_of_rounding(labels: Sequence[Hashable]) -> list[str]:
    """Large indices that all end as they would after a trip through a narrow format."""
    digits = [str(label) for label in labels if isinstance(label, int | str)]
    large = [d for d in digits if _PRINTED_DIGITS < len(d) < 40 and d.isascii() and d.isdigit()]
    if len(large) < 3 or not any(text.strip("01") for text in large):
        return []
    causes = []
    if max(len(text.rstrip("0")) for text in large) == _PRINTED_DIGITS:
        causes.append(f"to {_PRINTED_DIGITS} digits")
    for kind, bits in (("float32", 24), ("float64", 53)):
        beyond = [number for number in map(int, large) if number >= 2**bits]
        spans = [(number // (number & -number)).bit_length() for number in beyond]
        if len(spans) >= 5 and max(spans) == bits:
            causes.append(f"as {kind}")
    return [
        f"the large labels look rounded {cause}, which would merge models. {USE_THE_PARTS}"
        for cause in causes
    ]
