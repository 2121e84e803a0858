"""The unit of a tracker's numbers."""

from bci.errors import InputError
from bci.recording.lengths import metres_per

_USUAL_M = (0.05, 1.0)
"""A reach whose unit is not known is taken to be this long."""
_POSSIBLE_M = (0.02, 2.0)
"""A unit that is stated is believed if the reaches are then this long."""
_UNITS = {"m": _POSSIBLE_M, "cm": _USUAL_M, "mm": _USUAL_M}
_ASK = "Say what the tracker's numbers are with --position-unit m, cm or mm."


def choose_unit(
    length: float, stated: str | None, asked: str | None, file: str
) -> tuple[float, str]:
    """The metres to one unit of a tracker whose usual reach is `length`, and a sentence on that.

    `stated` is the file's unit, and `asked` the user's. The sentence is empty for plain metres.
    """

    def fits(unit: str | None, limits_m: tuple[float, float]) -> bool:
        return limits_m[0] <= length * (metres_per(unit or "") or 0.0) <= limits_m[1]

    # Of several files, some may state their own unit, while the option is meant for the others.
    if asked and (fits(asked, _USUAL_M) or not fits(stated, _USUAL_M)):
        unit, why = asked, "as --position-unit says"
    elif stated and fits(stated, _POSSIBLE_M):
        unit, why = stated, "as the file states"
    elif stated:
        problem = "implausible" if metres_per(stated) else "no length that is known here"
        raise InputError(f"The usual reach in {file} is {length:.3g} {stated}: {problem}. {_ASK}")
    elif len(units := [each for each, limits_m in _UNITS.items() if fits(each, limits_m)]) == 1:
        unit, why = units[0], "since the file states no unit, and no other is plausible"
    else:
        problem = f"could be {' or '.join(units)}" if units else "is implausible in m, cm and mm"
        raise InputError(
            f"{file} states no unit for the position, and its usual reach of {length:.3g} "
            f"{problem}. {_ASK}"
        )
    metres = metres_per(unit) or 1.0
    note = (
        f"The position is read in {unit}, {why}. The usual reach is {100 * length * metres:.3g} cm"
    )
    if not fits(unit, _POSSIBLE_M):
        return metres, f"{note}, which is implausible. The live cursor's speed depends on it."
    return metres, "" if metres == 1 and unit == stated and not asked else f"{note}."
