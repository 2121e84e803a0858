"""The rows that need real ECoG: four clips before a seizure, and four during one.

The clips are those of Kramer, Kolaczyk and Kirsch (2008). Their patient did no task, so the
response to movement is planted.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy import io, signal

from bci.arrays import Floats, Indices
from bci.bench.figure import Figure
from bci.bench.groups.ward.outcome import (
    Outcome,
    accuracy,
    decode,
    false_openings,
    held_share,
    minutes,
    openings_figure,
)
from bci.bench.groups.ward.patient import troubled
from bci.bench.groups.ward.rows import SEIZURE, SPIKES, Row
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.errors import InputError
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.simulator.simulation import Simulation
from bci.simulator.ward.epilepsy import PEAK_S, Spikes
from bci.simulator.ward.trouble import Trouble
from bci.simulator.ward.ward import TROUBLES
from bci.workflows.screen import screen

FOLDER = "ecog-seizures"
_RATE_HZ, _MAINS_HZ, _SIDE = 400.0, 60.0, 8
SIGNAL = Signal(
    [Channel(f"G{number}") for number in range(1, _SIDE**2 + 1)]
    + [Channel(f"D{number}", "SEEG") for number in range(1, 13)],
    _RATE_HZ,
)
_PLANTED_FROM_HZ, _PLANTED_POWER, _RISE_S = 55.0, 3.0, 0.1
_TRAINING_TRIAL_S, _TEST_TRIAL_S = 2.5, 5.0
_PLACES_A_PAIR = 4
"""Accuracy depends much on the place, since this cortex spikes in some and not in others."""
_ONSET = SEIZURE._replace(ranges={**SEIZURE.ranges, "seizures_from_s": [2.0]})
_SHAPES_A_CLIP, _SHAPE_AFTER_S, _FINER = 10, 0.1, 10


def read_clips(folder: Path, kind: str) -> list[Floats]:
    """The `pre` or the `ict` clips, each (76, 4000) in µV."""
    clips = []
    for path in (folder / f"sz{number}_{kind}_clean.mat" for number in range(1, 5)):
        if not path.is_file():
            raise InputError(
                f"{path} does not exist. Complete the folder, or leave out --real-data."
            )
        (samples,) = (value for key, value in io.loadmat(path).items() if key[0] != "_")
        clips.append(np.asarray(samples.T, dtype=np.float64))
    return clips


def figures(folder: Path, seed: int) -> Iterator[Figure]:
    """Each pair of `pre` clips trains several models, each with the response at a place of its
    own. The other two clips and all the seizures test it, each from a fresh start."""
    before, during = read_clips(folder, "pre"), read_clips(folder, "ict")
    random = np.random.default_rng(seed)
    cut = {**TROUBLES, "spikes": cut_spikes(folder)}
    resting, moving, seizing, spiking, cut_spiking, onsets = (list[Outcome]() for _ in range(6))
    for pair in _PLACES_A_PAIR * list(combinations(range(len(before)), 2)):
        site = draw_site(random)
        model = planted_model([before[n] for n in pair], site)
        beside = site[0] + (-1 if site[0] % _SIDE else 2)
        for clip in (clip for n, clip in enumerate(before) if n not in pair):
            resting.append(_decode(model, _recording(clip, [])))
            moving += [_decode(model, each) for each in plant(clip, site, _TEST_TRIAL_S)]
            spiking.append(_troubled(model, clip, SPIKES, beside, random))
            cut_spiking.append(_troubled(model, clip, SPIKES, beside, random, cut))
            onsets.append(_troubled(model, clip, _ONSET, site[0], random))
        seizing += [_decode(model, _recording(clip, [])) for clip in during]

    def note(runs: list[Outcome]) -> str:
        return f"held {100 * held_share(runs):.1f} %; trained on a planted response"

    yield Figure(
        f"seizure: real ones, openings in {len(seizing)} replays of {len(during)} clips",
        false_openings(seizing),
        target="0",
        note=note(seizing),
    )
    yield Figure(
        "real rest: openings in 2 min of other clips",
        2 * false_openings(resting) / minutes(resting),
        target="≤ 1",
        note=f"{false_openings(resting)} in {minutes(resting):.1f} min; {note(resting)}",
    )
    yield Figure(
        "real rest: accuracy for a planted response",
        accuracy(moving),
        target="≥ 0.95",
        note=note(moving),
    )
    # This cortex has far less high gamma than the simulated one, so a trouble stands out more.
    yield openings_figure("real rest, planted model: simulated spikes added", spiking)
    yield openings_figure("real rest, planted model: spikes with real shapes added", cut_spiking)
    yield Figure(
        "real rest: the first 8 s of a simulated seizure added, open for",
        max(run.seconds(run.was(MOVE)) for run in onsets),
        "s",
        "≤ 1",
        f"the worst of {len(onsets)}; {note(onsets)}",
    )


def draw_site(random: np.random.Generator) -> Indices:
    """A square of four contacts of the grid."""
    row, column = random.integers(_SIDE - 1, size=2)
    return np.asarray(row * _SIDE + column + np.array([0, 1, _SIDE, _SIDE + 1]))


def planted_model(clips: list[Floats], site: Indices) -> Model:
    return screen([each for clip in clips for each in plant(clip, site, _TRAINING_TRIAL_S)]).model


def plant(clip: Floats, site: Indices, trial_s: float) -> list[Recording]:
    """The clip twice: with a response in every other trial, and with one in the remaining trials.

    In movement, x becomes x + (√3 − 1)·h on the contacts of `site`, where h is x above 55 Hz
    without the hum. That triples the power of h. `clip` is (channels, samples) in µV.
    """
    count, length = clip.shape[1], round(trial_s * _RATE_HZ)
    sections = [signal.butter(8, _PLANTED_FROM_HZ, "highpass", fs=_RATE_HZ, output="sos")]
    sections += [
        signal.tf2sos(*signal.iirnotch(k * _MAINS_HZ, 30 * k, _RATE_HZ)) for k in (1, 2, 3)
    ]
    high = signal.sosfiltfilt(np.vstack(sections), clip[site])
    decay = np.exp(-1 / (_RISE_S * _RATE_HZ))
    recordings = []
    for labels in ((REST, MOVE), (MOVE, REST)):
        trials = [
            Marker(labels[number % 2], start, start + length)
            for number, start in enumerate(range(0, count, length))
        ]
        asked = np.repeat([float(trial.label == MOVE) for trial in trials], length)
        effort = signal.lfilter([1 - decay], [1, -decay], asked)
        planted = clip.copy()
        planted[site] += (np.sqrt(_PLANTED_POWER) - 1) * effort * high
        recordings.append(_recording(planted, trials))
    return recordings


def cut_spikes(folder: Path) -> type[Spikes]:
    """The ward's spikes, with the shapes of the sharpest discharges in the seizures.

    Each is cut from 60 ms before its peak to 100 ms after it, where the next may begin. It is
    tapered, and scaled to a peak of 1.
    """
    lead, after = round(PEAK_S * _RATE_HZ), round(_SHAPE_AFTER_S * _RATE_HZ)
    sections = signal.butter(2, [10, 60], "bandpass", fs=_RATE_HZ, output="sos")
    shapes = []
    for clip in read_clips(folder, "ict"):
        sharpness = np.abs(signal.sosfiltfilt(sections, clip))[:, lead:-after]
        for row in np.argsort(-sharpness.max(axis=1))[:_SHAPES_A_CLIP]:
            cut = clip[row, sharpness[row].argmax() :][: lead + after]
            cut = (cut - np.linspace(cut[0], cut[-1], len(cut))) * signal.get_window(
                ("tukey", 0.25), len(cut)
            )
            shapes.append(signal.resample_poly(cut / np.abs(cut).max(), _FINER, 1))
    shape_s = np.arange(len(shapes[0])) / (_FINER * _RATE_HZ) - PEAK_S

    class CutSpikes(Spikes):
        def shape(self, random: np.random.Generator, time_s: Floats, field: Floats) -> Floats:
            chosen = shapes[random.integers(len(shapes))]
            return np.asarray(field * np.interp(time_s, shape_s, chosen, left=0, right=0))

    return CutSpikes


def _troubled(
    model: Model,
    clip: Floats,
    row: Row,
    contact: int,
    random: np.random.Generator,
    kinds: Mapping[str, type[Trouble]] = TROUBLES,
) -> Outcome:
    """Decode a clip with the row's trouble centred on this contact of the grid."""
    # The simulated grid lends the ward its geometry. The depth contacts are spared.
    grid = f"channels={_SIDE**2},rate={_RATE_HZ}"
    cortex = Simulation(grid, None).cortex
    placed = row._replace(ranges={**row.ranges, f"{row.presets}_at": [cortex.names[contact]]})
    ward, disturbed_s = troubled(grid, cortex, placed, random, clip.shape[1] / _RATE_HZ, kinds)
    return decode(model, SIGNAL, [ward.disturb(clip.astype(np.float32))], (), disturbed_s)


def _recording(clip: Floats, trials: list[Marker]) -> Recording:
    samples = clip.astype(np.float32)
    return Recording(
        name=FOLDER,
        format="MATLAB",
        signal=SIGNAL,
        samples=samples.shape[1],
        fetch=lambda start, stop: samples[:, start:stop],
        events=trials,
        mains_hz=_MAINS_HZ,
    )


def _decode(model: Model, recording: Recording) -> Outcome:
    return decode(model, recording.signal, [recording.read()], recording.events)
