"""Telling which columns of a table of trials hold their conditions."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bci.errors import listing

_LABEL_LIKE = re.compile(
    r"((trial|event|task|cue|stim(ulus)?|move(ment)?)_?)?"
    r"(type|cond(ition)?|label|class|category|code|name|value)s?"
    r"|cue|stim(ulus)?|event|task|move(ment)?|gesture|action|annotation|tags"
)
_NO_CONDITION = re.compile(
    r".*(subj|patient|participant|birth|experimenter|(first|last|full|sur)_?name).*"
    r"|(.*_)?(dob|mrn|date|sex|age|times?|onset|duration|file(name)?|path)"
)
_MOST_CONDITIONS = 64


def as_text(cell: object) -> str:
    """A table's cell as a label. A missing value gives nothing."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return " ".join(cell.replace("\0", " ").split())
    if isinstance(cell, np.ndarray | np.generic):
        return as_text(cell.tolist())
    if isinstance(cell, list | tuple):
        return " ".join(filter(None, map(as_text, cell)))
    return f"{cell:.15g}" if isinstance(cell, int | float) and math.isfinite(cell) else ""


def label_rows(
    columns: Mapping[str, Iterable[object]], rows: int, otherwise: str
) -> tuple[list[list[str]], str]:
    """Each row's labels, and a phrase that says where they come from.

    Equally plausible columns each give a label, as `column=value`. With none, it is `otherwise`.
    """
    texts = {name: [as_text(cell) for cell in cells] for name, cells in columns.items()}
    ranks = {name: rank for name, cells in texts.items() if (rank := _rank(name, cells))}
    if not ranks:
        return [[otherwise]] * rows, f"all labelled '{otherwise}'"
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    prefixes = {name: f"{name}=" if len(best) > 1 else "" for name in best}
    labels = [
        [prefixes[name] + texts[name][row] for name in best if texts[name][row]]
        for row in range(rows)
    ]
    phrase = (
        f"labelled by its column {best[0]}"
        if len(best) == 1
        else f"labelled as column=value by each of {listing(best)}"
    )
    others = [name for name in ranks if name not in best]
    return labels, phrase + (f" (and not by {listing(others, 6)})" if others else "")


def _rank(name: str, cells: Sequence[str]) -> tuple[bool, ...] | None:
    """Greater for a likelier column of conditions; None for one that cannot be."""
    name, values = re.sub(r"\W+", "_", name.lower()), set(cells) - {""}
    named = bool(_LABEL_LIKE.fullmatch(name))
    numbers = [value for value in values if re.fullmatch(r"[-+.\de]*\d", value)]
    varies, repeats = len(values) > 1, len(values) < len(cells) and len(values) <= _MOST_CONDITIONS
    measured = any("." in number for number in numbers)
    if not values or _NO_CONDITION.fullmatch(name):
        return None
    if not named and not (varies and repeats and not measured):
        return None
    has_our_labels = bool({"move", "rest"} & {value.lower() for value in values})
    # A column called "correct" or "block" that varies tells less than a lone condition does.
    in_words = len(numbers) < len(values)
    return has_our_labels, named and varies, named or in_words, varies and in_words
