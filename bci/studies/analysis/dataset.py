"""The recordings of a study, sorted into conditions and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import msgspec

from bci.decoding.adaptation import REST
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.linear import LinearClassifier
from bci.decoding.model import Model
from bci.decoding.readout import Readout
from bci.errors import InputError, listing
from bci.recording.axes import axis_sets
from bci.recording.cues.trials import with_cues
from bci.recording.journal import find_journal
from bci.recording.layout import Layout, choose_layout
from bci.recording.models.provenance import screened_from
from bci.recording.pooling import made_alike
from bci.recording.recording import Recording
from bci.studies.analysis.sensors import find_sensors
from bci.studies.channel_check import ChannelCheck, check_channels, usable_channels
from bci.studies.screening.bands import check_rate
from bci.studies.screening.findings import about_artefact
from bci.studies.screening.trials import check_one_subject, refuse_copies, subject_of

UNNAMED = "main"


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

    def note(self, notes: Mapping[int, Sequence[str]]) -> None:
        """Add each of the recordings' notes once. They are keyed by the recording's index."""
        for note in dict.fromkeys(each for own in notes.values() for each in own):
            files = [index + 1 for index, own in notes.items() if note in own]
            whose = f"File{'s' * (len(files) > 1)} {listing(files)}: "
            self.notes.append(note if len(files) == len(self.recordings) else whose + note)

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
            usable=usable and not self.check.wires.everywhere,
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


def gather(
    request: Request, active: Sequence[str], sensors: Sequence[str] = (), phases: Sequence[str] = ()
) -> Dataset:
    """Check the recordings, and sort them into conditions.

    `active` gives the labels of the movement events, and `phases` those of any other cues.
    `sensors` names channels that are not neural.
    """
    alike = made_alike([_as_sensors(each, sensors) for _, each in request.recordings])
    recordings = [with_cues(each, [*active, *phases, REST]) for each in alike]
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
    layout = choose_layout(
        check.contacts, request.layout, recordings[0].positions_mm, recordings[0].former_names
    )
    dataset = Dataset(recordings, conditions, check, layout)
    dataset.note({index: each.notes for index, each in enumerate(recordings)})
    wires = {name: why for name, why in check.wires.channels.items() if name in check.bad}
    dataset.notes.extend(f"{name} is set aside: {why}." for name, why in wires.items())
    dataset.notes.extend(filter(None, [about_artefact(check.wires)]))
    return dataset


def _as_sensors(recording: Recording, names: Sequence[str]) -> Recording:
    """Whatever type the file gives them, these are no contacts, and nor is an x, y and z."""
    wanted = {*find_sensors(recording, names, "the options").values()}
    wanted |= {each.name for own in axis_sets(recording.signal.channels) for each in own}
    channels = [
        msgspec.structs.replace(each, kind="MISC") if each.name in wanted else each
        for each in recording.signal.channels
    ]
    return replace(recording, signal=msgspec.structs.replace(recording.signal, channels=channels))
