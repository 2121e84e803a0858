"""The settings of the simulated patient."""

from typing import Annotated, Literal

import msgspec

from bci.errors import InputError, listing, suggestion
from bci.loop.task import HAND
from bci.strict_types import Strict

Seed = Annotated[int, msgspec.Meta(ge=0)]
_RECORDED_AS = {HAND: (64, 2048), "fingers": (36, 2048), "force": (64, 2000), "reach": (64, 1200)}
"""Each paradigm's channels and rate in Hz, unless they are given."""


class Settings(Strict, frozen=True, kw_only=True):
    seed: Seed
    """Decides the noise and the behaviour: another seed is another run."""
    patient: Seed = 0
    """Decides the anatomy and the contacts: another number needs another model."""
    channels: Annotated[int, msgspec.Meta(ge=1, le=1024)] = 64
    rate: Annotated[float, msgspec.Meta(ge=128, le=30000)] = 2048.0
    mains: Annotated[float, msgspec.Meta(ge=0, le=60)] = 50.0
    effect: Annotated[float, msgspec.Meta(ge=0, le=10)] = 1.0
    """How strongly the cortex responds to movement; 0 plants nothing."""
    paradigm: str = HAND
    arm: Literal["contralateral", "ipsilateral"] = "contralateral"
    glove: bool = False


def parse_settings(text: str, seed: int, paradigm: str = HAND) -> Settings:
    """From `key=value,key=value`."""
    values: dict[str, object] = {"seed": seed, "paradigm": paradigm}
    for pair in filter(None, text.split(",")):
        key, _, value = (part.strip() for part in pair.partition("="))
        if key not in Settings.__struct_fields__:
            raise InputError(
                f"The simulator has no setting "
                f"'{key}'.{suggestion(key, Settings.__struct_fields__)}"
                f" Its settings are {listing(Settings.__struct_fields__)}, as in sim:channels=32."
            )
        values[key] = value
    if (paradigm := str(values["paradigm"])) not in _RECORDED_AS:
        raise InputError(
            f"The simulator's paradigm cannot be '{paradigm}'. Use one of {listing(_RECORDED_AS)}."
        )
    values = dict(zip(("channels", "rate"), _RECORDED_AS[paradigm], strict=True)) | values
    try:
        return msgspec.convert(values, Settings, strict=False)
    except msgspec.ValidationError as error:
        problem, _, key = str(error).partition(" - at `$.")
        key = key.rstrip("`")
        raise InputError(
            f"The simulator's {key} cannot be '{values.get(key)}': {problem.lower()}. Give another."
        ) from error
