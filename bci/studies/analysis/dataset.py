"""The recordings of a study, sorted into conditions and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.linear import LinearClassifier
from bci.decoding.model import Model
from bci.decoding.readout import Readout
from bci.errors import InputError, listing
from bci.recording.journal import find_journal
from bci.recording.layout import Layout, choose_layout, groups_in_names, parse_layout
from bci.recording.models.provenance import screened_from
from bci.recording.recording import Recording
from bci.studies.channel_check import ChannelCheck, check_channels, usable_channels
from bci.studies.screening.bands import check_rate
from bci.studies.screening.trials import check_one_subject, refuse_copies, subject_of

UNNAMED = "main"
_LONGEST_SHAFT = 20


@dataclass(frozen=True)
class Dataset:
    recordings: list[Recording]
    conditions: dict[str, list[int]]
    """Each condition's recordings, by index. The first gives the headline, and the model."""
    check: ChannelCheck
    layout: Layout
    notes: list[str] = field(default_factory=list)
    """What the reader must know, gathered as the study goes."""

    @property
    def good(self) -> list[str]:
        return self.check.good

    @property
    def rate_hz(self) -> float:
        return self.recordings[0].rate_hz

    @property
    def simulated(self) -> bool:
        return self.recordings[0].signal.origin == "simulated"

    @property
    def subject(self) -> str | None:
        return subject_of(self.recordings)

    def where(self, condition: str) -> str:
        """A phrase that names the condition in a message; empty if there is only one condition."""
        return f" in the condition {condition}" if len(self.conditions) > 1 else ""

    def model(
        self,
        features: FeatureSet,
        guards: Guards,
        classifier: LinearClassifier,
        readout: Readout,
        accuracy: float,
        usable: bool,
    ) -> Model:
        model = Model(
            format="bci-model",
            version=3,
            subject=self.subject,
            usable=usable,
            simulated=self.simulated,
            method=readout.paradigm,
            accuracy=accuracy,
            classifier=classifier,
            features=features,
            readout=readout,
            guards=guards,
        )
        trained_on = next(iter(self.conditions.values()))
        return screened_from(model, [self.recordings[index] for index in trained_on])


@dataclass(frozen=True)
class Request:
    """What every study is given."""

    recordings: Sequence[tuple[str | None, Recording]]
    """Pairs of a condition's name (None if none was given) and a recording."""
    layout: str | None = None
    exclude: Sequence[str] = ()
    seed: int = 0

    def __post_init__(self) -> None:
        if not self.recordings:
            raise InputError("There is nothing to analyse. Give at least one recording.")


def gather(request: Request, active: Sequence[str], sensors: Sequence[str] = ()) -> Dataset:
    """Check the recordings, and sort them into conditions.

    `active` gives the labels of the movement events. `sensors` names channels that are not neural.
    """
    recordings = [_as_sensors(each, sensors) for _, each in request.recordings]
    check_rate(recordings[0])
    check_one_subject(recordings)
    refuse_copies(recordings)
    conditions: dict[str, list[int]] = {}
    for index, (name, recording) in enumerate(request.recordings):
        # Runs of different protocols, such as executed and imagined, must not be pooled unasked.
        journal = find_journal(recording.path)
        name = name or (journal.header.protocol.name if journal else UNNAMED)
        conditions.setdefault(name, []).append(index)
    check = check_channels(recordings, request.exclude, active)
    usable_channels(check)
    layout = choose_layout(check.contacts, request.layout, recordings[0].positions_mm)
    if layout.assumed:
        layout = _one_row_to_a_shaft(check.contacts) or layout
    return Dataset(recordings, conditions, check, layout)


def _one_row_to_a_shaft(names: Sequence[str]) -> Layout | None:
    groups = groups_in_names(names)
    sizes = [len(list(own)) for _, own in groupby(groups.values())]
    if len(groups) < len(names) or len(sizes) < 2 or max(sizes) > _LONGEST_SHAFT:
        return None
    rows = parse_layout("+".join(f"1x{size}" for size in sizes), names)
    return Layout(rows.positions_mm, "one row to a shaft, going by the channel names", True)


def find_sensor(recording: Recording, name: str) -> str | None:
    return next((each for each in recording.channels if each.casefold() == name.casefold()), None)


def other_channels(recording: Recording) -> str:
    """A phrase that lists the non-neural channels, for a message about a missing sensor."""
    names = [each.name for each in recording.signal.channels if not each.neural]
    return f"its channels besides the contacts are: {listing(names)}"


def read_sensors(recording: Recording, names: Sequence[str]) -> Floats:
    """Read (names, samples) without converting to µV: a sensor is often labelled as a voltage."""
    rows = [recording.channels.index(name) for name in names]
    stated = np.broadcast_to(recording.stated_units_uv, len(recording.channels))[rows, None]
    blocks = [block[rows] for _, block in recording.blocks()]
    return np.asarray(np.hstack([np.empty((len(rows), 0)), *blocks]) / stated)


def _as_sensors(recording: Recording, names: Sequence[str]) -> Recording:
    wanted = {name.casefold() for name in names}
    channels = [
        msgspec.structs.replace(each, kind="MISC") if each.name.casefold() in wanted else each
        for each in recording.signal.channels
    ]
    return replace(recording, signal=msgspec.structs.replace(recording.signal, channels=channels))
