"""Units of length, however they are spelt: for contacts' positions and for trackers."""

_PREFIXES = (("m", "milli", 1.0), ("c", "centi", 10.0), ("", "", 1000.0), ("u", "micro", 1e-3))

MM_PER = {
    spelling: millimetres
    for short, long, millimetres in _PREFIXES
    for spelling in (f"{short}m", *(f"{long}met{end}" for end in ("re", "res", "er", "ers")))
}
"""How many millimetres one of each unit is. The keys are in lower case."""
# The micro sign and the Greek letter look the same.
MM_PER |= dict.fromkeys(("\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m"), MM_PER["um"])


def millimetres_per(unit: str) -> float | None:
    """None if `unit` is not a length."""
    return MM_PER.get(unit.strip().lower())


def metres_per(unit: str) -> float | None:
    """None if `unit` is not a length."""
    millimetres = millimetres_per(unit)
    return None if millimetres is None else millimetres / 1000
