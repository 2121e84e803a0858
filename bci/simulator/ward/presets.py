"""The ward's presets, and reading their settings."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import msgspec

from bci.errors import InputError, listing, suggestion
from bci.strict_types import Strict

WARD = "ward"
SPIKE_S = 0.55
"""How long a spike lasts, with its slow wave."""

_STEADY = {"per_min": 0.0, "for_s": None, "from_s": 0.0}
PRESETS: dict[str, dict[str, Any]] = {
    "spikes": {"uv": 350.0, "at": "beside", "per_min": 20.0, "from_s": None},
    "seizures": {
        "uv": 25.0,
        "at": "best",
        "per_min": 0.5,
        "for_s": 40.0,
        "from_s": None,
        "hz": None,
    },
    "chewing": {"uv": 40.0, "at": "edge", "per_min": 3.0, "for_s": 8.0, "from_s": None},
    "talking": {"uv": 15.0, "at": "edge", "per_min": 5.0, "for_s": 4.0, "from_s": None},
    "muscle": {"uv": 15.0, "at": "all", **_STEADY},
    "device": {"uv": 20.0, "at": "all", "per_min": 4.0, "for_s": 6.0, "from_s": None, "hz": None},
    "hum": {"uv": 300.0, "at": "all", **_STEADY, "hz": None},
    "crackling": {"uv": 150.0, "at": "best", "per_min": 4.0, "for_s": 3.0, "from_s": None},
    "noisy": {"uv": 40.0, "at": "second", **_STEADY},
    "second-day": {"uv": 3.0, "at": "any+any+any", "gain": 0.15},
    "dead": {"uv": 0.0, "at": "best", **_STEADY},
}
"""Each preset's keys and their defaults, in the order in which the presets act on the signal."""

_MEANINGS = {
    "uv": "a size from 0 to 100000 µV",
    "at": "a contact's name or a word such as best, beside or far",
    "per_min": "a number from 0.001 to 100 a minute, or 0 for once",
    "for_s": "a length of 0.1 s or more",
    "from_s": "a time of 0 s or more",
    "hz": "a frequency of 10 Hz or more",
    "gain": "a spread from 0 to 1, such as 0.15 for 15 %",
}


class Plan(Strict, frozen=True, kw_only=True):
    """One preset, with its settings."""

    preset: str
    uv: Annotated[float, msgspec.Meta(ge=0, le=1e5)]
    at: Annotated[str, msgspec.Meta(min_length=1)]
    per_min: Annotated[float, msgspec.Meta(ge=0, le=100)] = 0.0
    """At 0 it happens once."""
    for_s: Annotated[float, msgspec.Meta(ge=0.1, le=1e7)] | None = None
    """How long it lasts each time; None for no end."""
    from_s: Annotated[float, msgspec.Meta(ge=0, le=1e7)] | None = 0.0
    """When it first happens; None to draw that."""
    hz: Annotated[float, msgspec.Meta(ge=10, le=15000)] | None = None
    gain: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0

    def setting(self, key: str) -> str:
        """A key as the user writes it."""
        return _setting(self.preset, key)

    def settings(self) -> dict[str, object]:
        """All that are not drawn from the seed, as the user writes them."""
        values = {self.setting(key): getattr(self, key) for key in PRESETS[self.preset]}
        return {setting: value for setting, value in values.items() if value is not None}


def _setting(preset: str, key: str) -> str:
    return f"{preset.replace('-', '_')}_{key}"


SETTINGS = {_setting(name, key): (name, key) for name, keys in PRESETS.items() for key in keys}


def is_ward_key(key: str) -> bool:
    """True also for a misspelt key that begins with a preset, so that the ward can explain it."""
    return key == WARD or _preset_of(key) is not None


def ward_settings(texts: Sequence[str]) -> str:
    """The simulator's settings, from texts such as `spikes+hum,spikes_uv=500`."""
    items = [item.strip().removeprefix(f"{WARD}=") for text in texts for item in text.split(",")]
    presets = "+".join(item for item in items if item and "=" not in item)
    pairs = [item for item in items if "=" in item]
    return ",".join([f"{WARD}={presets}"] * bool(presets) + pairs)


def without_ward(text: str) -> str:
    """The simulator's settings for the same patient on a clean day."""
    pairs = text.split(",")
    return ",".join(pair for pair in pairs if not is_ward_key(pair.partition("=")[0].strip()))


def read_plans(values: Mapping[str, str]) -> tuple[Plan, ...]:
    """From the ward's part of the settings, such as `ward=spikes+hum` and `spikes_uv=500`."""
    chosen: dict[str, dict[str, str]] = {}
    for word in filter(None, map(str.strip, values.get(WARD, "").split("+"))):
        if (name := word.replace("_", "-")) not in PRESETS:
            raise InputError(
                f"The ward has no preset '{word}'.{suggestion(word, PRESETS)} Its presets are "
                f"{listing(PRESETS)}; join several with +, as in ward=spikes+chewing."
            )
        chosen[name] = {}
    for setting, value in values.items():
        if (preset := _preset_of(setting)) is None:
            continue
        own = [_setting(preset, key) for key in PRESETS[preset]]
        if setting.replace("_", "-") == preset and not value:
            raise InputError(
                f"'{setting}' is a preset of the ward, not a setting. Name it after ward=, and "
                f"join several with +, as in ward=spikes+chewing."
            )
        if setting not in own:
            raise InputError(
                f"The ward has no setting '{setting}'.{suggestion(setting, own)} The preset "
                f"{preset} takes {listing(own)}."
            )
        if preset not in chosen:
            raise InputError(
                f"{setting} is given, but the ward has no {preset}. Write "
                f"ward={'+'.join([*chosen, preset])}, or leave {setting} out."
            )
        chosen[preset][SETTINGS[setting][1]] = value
    return tuple(_plan(preset, chosen[preset]) for preset in PRESETS if preset in chosen)


def _preset_of(key: str) -> str | None:
    words = f"{key}-".replace("_", "-")
    return next((name for name in PRESETS if words.startswith(f"{name}-")), None)


def _plan(preset: str, given: dict[str, str]) -> Plan:
    def refusal(key: str) -> InputError:
        return InputError(
            f"The ward's {_setting(preset, key)} cannot be '{given[key]}'. Give {_MEANINGS[key]}."
        )

    fixed = {"preset": preset, "for_s": SPIKE_S if preset == "spikes" else None}
    try:
        plan = msgspec.convert(fixed | PRESETS[preset] | given, Plan, strict=False)
    except msgspec.ValidationError as error:
        raise refusal(str(error).partition(" - at `$.")[2].rstrip("`")) from error
    # msgspec reads "null" as None, which only a default may be.
    if empty := [key for key in given if getattr(plan, key) is None]:
        raise refusal(empty[0])
    if 0 < plan.per_min < 0.001:
        raise refusal("per_min")
    if plan.per_min and (plan.for_s is None or plan.for_s * plan.per_min >= 60):
        length = "has no end" if plan.for_s is None else f"lasts {plan.for_s:g} s"
        raise InputError(
            f"The preset {preset} {length}, so it cannot come {plan.per_min:g} times a minute. "
            f"Set {plan.setting('for_s')} below {60 / plan.per_min:.3g}, or set "
            f"{plan.setting('per_min')}=0 for once."
        )
    return plan
