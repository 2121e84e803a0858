"""Units of length, however they are spelt: for contacts' positions and for trackers."""

import re

_PREFIXES = (("m", "milli", 1.0), ("c", "centi", 10.0), ("", "", 1000.0), ("u", "micro", 1e-3))

MM_PER = {
    spelling: millimetres
    for short, long, millimetres in _PREFIXES
    for spelling in (f"{short}m", *(f"{long}met{end}" for end in ("re", "res", "er", "ers")))
}
"""How many millimetres one of each unit is. The keys are in lower case."""
# The micro sign and the Greek letter look the same.
MM_PER |= dict.fromkeys(("\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m"), MM_PER["um"])
_ENDING = re.compile(r"(.+?)(?:[\s_]*[(\[](\w+)[)\]]|[\s_]+([^\W_]+))\s*")


def millimetres_per(unit: str) -> float | None:
    """None if `unit` is not a length."""
    return MM_PER.get(re.sub(r"[\s.()\[\]-]", "", unit.lower()).replace("è", "e"))


def metres_per(unit: str) -> float | None:
    """None if `unit` is not a length."""
    millimetres = millimetres_per(unit)
    return None if millimetres is None else millimetres / 1000


def split_unit(name: str) -> tuple[str, str]:
    """A name such as `X (mm)` or `hand_x_cm` as its stem and its unit, which may be empty."""
    if (match := _ENDING.fullmatch(name)) and metres_per(unit := match[2] or match[3]):
        return match[1], unit
    return name, ""
