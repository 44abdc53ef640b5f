"""Cells that list the variables of a model, such as "3 17 31", where indicators were asked for.

They are not read as indicators, since only the user knows that "3 17" is no label or pair of
counts. They are recognised so that the refusal can say how to turn them into indicators.
"""

import re
from collections.abc import Hashable, Iterable
from itertools import islice

from tdprecision.inputs.text.cells import MISSING, clean, is_number, shown

_MEMBER = r"[\w.]+"
_LIST = re.compile(rf"[\[{{(]?[ ']*(?:{_MEMBER}(?:[ ',;+|]+{_MEMBER})*[ ',;]*)?[\]}})]?")
_CELLS_SEEN = 1000


def advice_on_lists(name: Hashable, cells: Iterable[str]) -> str:
    """What a column is and what to do about it, if its distinct cells are lists. Else empty."""
    texts = [text for text in map(clean, islice(cells, _CELLS_SEEN)) if text not in MISSING]
    if all(map(is_number, texts)) or not all(map(_LIST.fullmatch, texts)):
        return ""
    lists = [re.findall(_MEMBER, text) for text in texts]
    members = {member for listed in lists for member in listed}
    sizes = set(map(len, lists))
    # Labels such as "Model 2" have one length, and a row of bits or of counts repeats its values.
    are_sets = all(len(set(listed)) == len(listed) for listed in lists)
    if max(sizes) < 2 or not are_sets or (len(sizes) == 1 and not "".join(members).isdigit()):
        return ""
    example = next(text for text, listed in zip(texts, lists, strict=True) if len(listed) > 1)
    return (
        f"column {shown(str(name))} lists the members of each model, as in {shown(example)}, but "
        "inclusion probabilities need a column of 0 and 1 for each variable. With the table in a "
        f'pandas frame, save frame[{name!r}].str.findall(r"{_MEMBER}").str.join("|")'
        '.str.get_dummies().add_prefix("x").to_csv("indicators.csv"), and choose the '
        "columns 'x*'. For the probabilities of whole models, the column can be read as it is"
    )
