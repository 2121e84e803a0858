"""The settings of the simulated patient."""

from typing import Annotated, Any, Literal

import msgspec

from bci.errors import InputError, listing, suggestion
from bci.registry.paradigms import DEFAULT_PARADIGM, find_paradigm, is_installed, paradigm_names
from bci.simulator.ward.presets import SETTINGS as WARD_SETTINGS
from bci.simulator.ward.presets import WARD, Plan, is_ward_key, read_plans
from bci.strict_types import Strict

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
    """How strongly the cortex responds to movement; at 0 it does not respond at all."""
    paradigm: str = DEFAULT_PARADIGM
    arm: Literal["contralateral", "ipsilateral"] = "contralateral"
    glove: bool = False
    ward: tuple[Plan, ...] = ()

    def text(self) -> str:
        """As `parse_settings` reads them. The ward's are there only if there is a ward."""
        values = msgspec.structs.asdict(self)
        del values[WARD]
        if self.ward:
            values[WARD] = "+".join(plan.preset for plan in self.ward)
        for plan in self.ward:
            values |= plan.settings()
        return ",".join(f"{key}={value}" for key, value in values.items())


def patient_kind(name: str) -> Any:
    """The paradigm's subclass of `Patient`."""
    paradigm = find_paradigm(name)
    return paradigm.load(paradigm.patient)


def parse_settings(text: str, seed: int, paradigm: str = DEFAULT_PARADIGM) -> Settings:
    """From `key=value,key=value`."""
    values: dict[str, object] = {"seed": seed, "paradigm": paradigm}
    ward: dict[str, str] = {}
    for pair in filter(None, text.split(",")):
        key, _, value = (part.strip() for part in pair.partition("="))
        if is_ward_key(key):
            ward[key] = value
            continue
        if key not in Settings.__struct_fields__:
            known = [*Settings.__struct_fields__, *WARD_SETTINGS]
            raise InputError(
                f"The simulator has no setting "
                f"'{key}'.{suggestion(key, known)}"
                f" Its settings are {listing(Settings.__struct_fields__)}, as in sim:channels=32."
            )
        values[key] = value
    if not is_installed(name := str(values["paradigm"])):
        raise InputError(
            f"The simulator's paradigm cannot be '{name}'. Use one of {listing(paradigm_names())}."
        )
    patient = patient_kind(name)
    values = {"channels": patient.usual_channels, "rate": patient.usual_rate_hz} | values
    try:
        settings = msgspec.convert(values, Settings, strict=False)
    except msgspec.ValidationError as error:
        problem, _, key = str(error).partition(" - at `$.")
        key = key.rstrip("`")
        raise InputError(
            f"The simulator's {key} cannot be '{values.get(key)}': {problem.lower()}. Give another."
        ) from error
    return msgspec.structs.replace(settings, ward=read_plans(ward))
