"""Other systems' recordings, opened so that a clinician can say what their labels stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError, listing
from bci.recording.cues.choice import guess_labels
from bci.recording.cues.series import RECURRING, Series, series_in
from bci.recording.layout import choose_layout
from bci.recording.reading.opening import read
from bci.recording.recording import Recording
from bci.registry.paradigms import Paradigm

_MOST_LABELS = 200
"""A ward's export can hold thousands of notes, each of which occurs once."""


class Label(NamedTuple):
    text: str
    times: int
    length_s: float | None


@dataclass(frozen=True)
class Exports:
    recordings: list[Recording]
    labels: list[Label]
    """The most frequent comes first."""

    @property
    def description(self) -> str:
        first, minutes = self.recordings[0], sum(each.duration_s for each in self.recordings) / 60
        said = (
            f"{listing((each.name for each in self.recordings), 3)}: {first.format}, "
            f"{len(first.signal.neural_names)} contacts at {first.rate_hz:g} Hz, {minutes:.1f} min."
        )
        notes = list(dict.fromkeys(note for each in self.recordings for note in each.notes))
        return " ".join([said, *notes[:3]])

    def other_subjects(self, subject: str) -> list[str]:
        return sorted({each.subject for each in self.recordings if each.subject} - {subject})

    def guess(self, roles: Sequence[str]) -> dict[str, list[str]]:
        """The likeliest labels of each role."""
        texts = [each.text for each in self.labels]
        named = {role: [text for text in texts if text.casefold() == role] for role in roles}
        if list(roles) != [MOVE, REST] or all(named.values()):
            return named
        guesses = guess_labels(self.recordings, named[MOVE], named[REST])
        cues = {each.text for each in self.labels if each.times >= RECURRING}
        pairs = zip(roles, guesses, strict=True)
        return {role: named[role] or [*cues & {guess}] for role, guess in pairs}


@dataclass(frozen=True)
class Material:
    """What a model is trained on."""

    recordings: list[Recording]
    labels: Mapping[str, Sequence[str]]
    """Those of each role. It is empty where the events are named after their roles."""
    layout: str | None
    exclude: Sequence[str]


def roles_of(paradigm: Paradigm) -> list[str]:
    """What the labels of a file can stand for. All but the last, which is rest, are needed."""
    moves = paradigm.load(paradigm.study.settings)().labels if paradigm.study else [MOVE]
    return [*moves, REST]


def open_exports(files: Sequence[Path], reading: Mapping[str, Any]) -> Exports:
    if len(files) > 1 and "events" in reading:
        raise InputError("A table of cues belongs to one file. Choose only that file.")
    recordings = [read(file, **reading) for file in files]
    alike: dict[str, list[Series]] = {}
    for recording in recordings:
        for text, series in series_in(recording).items():
            alike.setdefault(text, []).append(series)
    labels = [
        Label(
            text,
            sum(len(each.events) for each in own),
            median(s for each in own for s in each.lengths_s) if own[0].is_timed else None,
        )
        for text, own in alike.items()
    ]
    return Exports(recordings, sorted(labels, key=lambda each: -each.times)[:_MOST_LABELS])


def as_material(
    exports: Exports,
    paradigm: Paradigm,
    labels: Mapping[str, Sequence[str]],
    subject: str,
    layout: str | None,
    exclude: Sequence[str],
) -> Material:
    """The layout and the exclusions are the amplifier's, and apply only where they fit the file."""
    first = exports.recordings[0]
    try:
        choose_layout(first.signal.neural_names, layout, first.positions_mm, first.former_names)
    except InputError:
        layout = None
    recordings = [replace(each, subject=subject) for each in exports.recordings]
    if paradigm.study:
        recordings, labels = [_relabelled(each, labels) for each in recordings], {}
    return Material(recordings, labels, layout, [n for n in exclude if n in first.channels])


def _relabelled(recording: Recording, labels: Mapping[str, Sequence[str]]) -> Recording:
    """A readout names its outputs after the labels, and feedback needs the protocol's names."""
    roles = {text: role for role, own in labels.items() for text in own}
    events = [
        event._replace(label=roles.get(event.label, event.label))
        for event in recording.events
        if event.label in roles or event.label.casefold() not in labels
    ]
    return replace(recording, events=events)
