"""The settings of the simulated patient."""

from typing import Annotated, Any, Literal

import msgspec

from bci.errors import InputError, listing, suggestion
from bci.registry.paradigms import DEFAULT_PARADIGM, find_paradigm, is_installed, paradigm_names
from bci.simulator.ward.presets import SETTINGS as WARD_SETTINGS
from bci.simulator.ward.presets import WARD, Plan, is_ward_key, read_plans
from bci.strict_types import Strict

Seed = Annotated[int, msgspec.Meta(ge=0)]
_OF_DAYS = ("day", "practice", "tiring", "shift", "moved", "gains")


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
    day: Annotated[int, msgspec.Meta(ge=1, le=10000)] = 1
    practice: Annotated[float, msgspec.Meta(ge=-1, le=1)] = 0.0
    """Each day adds this share of the first day's response. Below 0, the response fades."""
    tiring: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
    """The response loses this share of itself in each minute of a run."""
    shift: Annotated[float, msgspec.Meta(ge=-100, le=100)] = 0.0
    """The response moves this many mm a day."""
    moved: Annotated[float, msgspec.Meta(ge=-1000, le=1000)] = 0.0
    """The response has moved this many mm, whatever the day."""
    gains: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.1
    """After the first day, each contact's gain differs by a log-normal factor with this σ."""
    ward: tuple[Plan, ...] = ()

    def text(self) -> str:
        """As `parse_settings` reads them. The ward's and the days' are there only if in use."""
        values, usual = msgspec.structs.asdict(self), Settings(seed=self.seed)
        del values[WARD]
        # The text seeds the order of a file's trials, so an unused setting must not change it.
        for key in _OF_DAYS:
            if values[key] == getattr(usual, key):
                del values[key]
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
