"""A subject's settings, as the console remembers them from one day to the next."""

from collections.abc import Sequence

import msgspec

from bci.decoding.history import model_id
from bci.decoding.model import Model
from bci.errors import InputError
from bci.recording.layout import choose_layout
from bci.recording.layout.anatomy import Anatomy
from bci.registry.paradigms import DEFAULT_PARADIGM
from bci.server.processes import WindowOptions
from bci.server.scene import DEFAULT_PALM


def is_simulator(source: str) -> bool:
    """`source` is as `--source` takes it, or as a run's journal describes it."""
    return source.partition(":")[0] == "sim"


class CueSource(msgspec.Struct, frozen=True, kw_only=True):
    """Another program that gives the cues. As `--cues`, `--move`, `--rest` and `--duration`."""

    origin: str
    move: tuple[str, ...] = ()
    rest: tuple[str, ...] = ()
    move_s: float | None = None


class Setup(msgspec.Struct, frozen=True, kw_only=True):
    paradigm: str = DEFAULT_PARADIGM
    source: str = ""
    unit: str | None = None
    rename: str | None = None
    """As `--unit` and `--rename`, for this source."""
    sensor: str | None = None
    cues: CueSource | None = None
    markers: tuple[str, ...] = ()
    layout: str | None = None
    anatomy: Anatomy = msgspec.field(default_factory=Anatomy)
    exclude: tuple[str, ...] = ()
    threshold: float = 0.0
    threshold_for: str | None = None
    """The ID of the model for which the threshold was set."""
    learning: bool = True
    quicker: bool = False
    patient_window: bool = True
    hand: str = "right"
    skin: str = "medium"
    palm: str = DEFAULT_PALM
    clip: str | None = None
    """A file in the subject's results folder, so that the data set can be moved."""
    mirror: bool = False
    language: str | None = None
    full_screen: bool = False
    mute: bool = False

    def threshold_of(self, model: Model) -> float:
        """A threshold suits only the model that it was set for, and what a run has made of that."""
        history = model.history
        parent = history.parent if history and history.made_by != "screening" else None
        suits = self.threshold_for is not None and self.threshold_for in (model_id(model), parent)
        return self.threshold if suits else 0.0

    def layout_for(self, contacts: Sequence[str]) -> str | None:
        """None if it does not fit these contacts, so that their run keeps its own."""
        try:
            choose_layout(contacts, self.layout, {})
        except InputError:
            return None
        return self.layout

    def reading(self) -> dict[str, str]:
        given = {"unit": self.unit, "rename": self.rename}
        return {name: value for name, value in given.items() if value}

    def window_options(self) -> WindowOptions:
        return WindowOptions(
            hand=self.hand,
            skin=self.skin,
            full_screen=self.full_screen,
            mute=self.mute,
            palm=self.palm,
            clip=self.clip,
            mirror=self.mirror and self.clip is not None,
            language=self.language,
        )
