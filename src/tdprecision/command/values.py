"""The kinds of value that flags take."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Sequence
from decimal import Decimal


def at_least(lowest: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 100 and int(text) >= lowest):
            raise ArgumentTypeError(f"expected a whole number of at least {lowest}, not {text!r}")
        return int(text)

    return convert


def positive(text: str) -> float:
    value = _number(text)
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"expected a positive number, not {text!r}")
    return value


def share(text: str) -> float:
    value = _number(text)
    if not 0 <= value <= 1:
        raise ArgumentTypeError(f"expected a number from 0 to 1, not {text!r}")
    return value


def probability(text: str) -> float:
    value = _number(text)
    if not 0 < value < 1:
        raise ArgumentTypeError(f"expected a probability above 0 and below 1, not {text!r}")
    return value


def log_of_positive(text: str) -> float:
    """Also of a number such as 1e-400, which no float holds."""
    value = _exact(text)
    if not value.is_finite() or value <= 0:
        raise ArgumentTypeError(f"expected a positive number, not {text!r}")
    return float(value.ln())


def weights(text: str) -> list[tuple[str, float]]:
    """Labels, each with the log of its weight."""
    return [(label, log_of_positive(value)) for label, value in _labelled_list(text)]


def log_weights(text: str) -> list[tuple[str, float]]:
    found = _labelled_list(text)
    for _, value in found:
        if not math.isfinite(_number(value)):
            raise ArgumentTypeError(f"expected a finite number, not {value!r}")
    return [(label, _number(value)) for label, value in found]


def inclusion_priors(text: str) -> Sequence[tuple[str | None, float] | str]:
    """P or NAME=P, or several with commas between them. A name may hold commas too.

    The library reads beta:A,B for itself, so that stays a text.
    """
    if "=" not in text and text.strip().lower().startswith("beta"):
        return [text]
    if "=" not in text:
        return [(None, share(part)) for part in text.split(",")]
    return [(name, share(value)) for name, value in _labelled_list(text)]


def _labelled_list(text: str) -> list[tuple[str, str]]:
    """LABEL=NUMBER, or several with commas between them. A label may hold commas and = too."""
    # A comma ends an entry only after a number, and not after the = of a range such as >=2.
    parts = re.findall(r"(.*?(?<![<>])=[-+.\d/eE ]+|.+)(?:,|$)", text)
    return [_labelled(part) for part in parts or [text]]


def _labelled(text: str) -> tuple[str, str]:
    label, _, value = text.rpartition("=")
    if not label.strip():
        raise ArgumentTypeError(f"expected LABEL=NUMBER, not {text!r}")
    return label.strip(), value


def _number(text: str) -> float:
    return float(_exact(text))


def _exact(text: str) -> Decimal:
    """A number, or a fraction such as 1/3. NaN if it is neither."""
    above, slash, below = text.partition("/")
    try:
        return Decimal(above) / Decimal(below if slash else 1)
    except ArithmeticError:
        return Decimal("nan")
