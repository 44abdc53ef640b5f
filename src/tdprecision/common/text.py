"""Labels and numbers as text. Labels come from users' files, so every format keeps them inert."""

import math
import re
from collections.abc import Iterable
from typing import Any

_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: "{" + char + "}" for char in "[]*"}  # After \\, these would start an argument.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)
_LOOKS_NUMERIC = re.compile(r"\s*[\d.,:/ -]*\d[\d.,:/ -]*([eE][+-]?\d+)?%?\s*")
_SURVIVES = re.compile(r"0|-?[1-9]\d{0,10}")


def for_terminal(label: object) -> str:
    """Control characters, which could move the cursor or reorder a line, are spelt out."""
    return "".join(
        char if char.isprintable() else char.encode("unicode_escape").decode()
        for char in str(label)
    )


def for_plot(label: object, longest: int = 40) -> str:
    text = for_terminal(label)
    if len(text) > longest:
        text = text[: longest // 2] + "…" + text[1 - longest // 2 :]
    return text.replace("$", r"\$")


def for_latex(label: object) -> str:
    return for_terminal(label).translate(_LATEX)


def for_markdown(label: object) -> str:
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", for_terminal(label))


def for_spreadsheet(label: object) -> str:
    """A leading apostrophe stops a spreadsheet from running a formula or rewriting `0110`."""
    text = for_terminal(label)
    if _SURVIVES.fullmatch(text):
        return text
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or _LOOKS_NUMERIC.fullmatch(text)
    return "'" + text if risky else text


def decimals_for(sd: float) -> int:
    """The decimals that give an error two digits. Further digits of its estimate are noise."""
    if not 0 < sd < math.inf:
        return 3
    return 1 - math.floor(math.log10(float(f"{sd:.1e}")))


def to_decimals(value: float, decimals: int) -> str:
    """Negative decimals round to tens, hundreds and so on. Extremes are written as powers."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if value != 0 and (decimals > 7 or abs(value) >= 1e9):
        digits = math.floor(math.log10(abs(value))) + decimals
        return f"{value:.{min(max(digits, 0), 6)}e}"
    return f"{round(value, decimals) + 0.0:,.{min(max(decimals, 0), 7)}f}"


def probability_text(value: float, sd: float = math.nan) -> str:
    """To the digits that its `sd` supports, or as many more as keep it from looking certain."""
    decimals = decimals_for(sd)
    if 1 - 1e-7 < value < 1:
        return ">0.9999999"
    if 0 < value < 1:
        decimals = max(decimals, -math.floor(math.log10(min(value, 1 - value))))
    return to_decimals(value, decimals)


def two_digits(value: float) -> str:
    """For an error or an ESS, which is itself uncertain by a tenth or more."""
    return to_decimals(value, decimals_for(value))


def ess_text(ess: float) -> str:
    return f"{ess:,.0f}" if math.isfinite(ess) else "undefined"


def rough_ess(ess: float, undefined: str = "undefined") -> str:
    if not math.isfinite(ess):
        return undefined
    return two_digits(ess) if ess >= 10 else f"{ess:.0f}"


def listing(labels: Iterable[Any], most: int = 12) -> str:
    shown = [repr(label) for label in labels]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" * (len(shown) > most))


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{ending * (count != 1)}"
