"""The settings of the simulated patient."""

from typing import Annotated

import msgspec

from bci.decoding.fields import Strict
from bci.errors import InputError, listing, suggestion

Seed = Annotated[int, msgspec.Meta(ge=0)]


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


def parse_settings(text: str, seed: int) -> Settings:
    """From `key=value,key=value`."""
    values: dict[str, object] = {"seed": seed}
    for pair in filter(None, text.split(",")):
        key, _, value = (part.strip() for part in pair.partition("="))
        if key not in Settings.__struct_fields__:
            raise InputError(
                f"The simulator has no setting "
                f"'{key}'.{suggestion(key, Settings.__struct_fields__)}"
                f" Its settings are {listing(Settings.__struct_fields__)}, as in sim:channels=32."
            )
        values[key] = value
    try:
        return msgspec.convert(values, Settings, strict=False)
    except msgspec.ValidationError as error:
        problem, _, key = str(error).partition(" - at `$.")
        key = key.rstrip("`")
        raise InputError(
            f"The simulator's {key} cannot be '{values.get(key)}': {problem.lower()}. Give another."
        ) from error
