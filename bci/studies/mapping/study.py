"""Mapping: which contacts respond to each task, trial by trial as the recording grows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bci.arrays import Flags, Floats
from bci.decoding.extractor import SETTLE_S
from bci.decoding.power import basis_of, log_power
from bci.dsp.burg import Band
from bci.dsp.filter_design import USABLE_SHARE
from bci.errors import InputError, listing
from bci.progress_bar import Progress, silent
from bci.recording.layout import Layout, choose_layout
from bci.recording.recording import Marker, Recording
from bci.studies.channel_check import ChannelCheck, check_channels, usable_channels
from bci.studies.mapping.contacts import ContactWatch
from bci.studies.mapping.scores import FALSE_ALARM_RATE, RestModel, p_values, z_scores
from bci.studies.mapping.wires import WireWatch
from bci.studies.screening import findings
from bci.studies.screening.bands import check_rate, survey_features
from bci.studies.windows import WindowStream

SHORTEST_REST_S = 10.0
ADVISED_REST_S = 60.0
_BINS: dict[str, list[Band]] = {
    "high gamma": [(70, 100), (100, 135), (135, 170)],
    "mu and beta": [(8, 13), (13, 20), (20, 30)],
}
_STEP_S = 0.25
_REACTION_S = 0.5
_MOST_REST_WINDOWS = 1200
_STRONGEST = 4


@dataclass(frozen=True)
class ConditionMap:
    condition: str
    band: str
    trials: int
    z: dict[str, float]
    significant: list[str]
    """The contacts whose response is significant across trials, strongest first."""
    shift_mm: tuple[float, float] | None
    """How far to move the array, along the map's axes, to centre it on the significant contacts."""
    towards: str | None = None
    """The contact at the edge that lies that way, which tells it in any view of a brain."""

    @property
    def advice(self) -> str:
        if not self.significant:
            return f"{self.condition}: no contact responds significantly in {self.trials} trials."
        strongest = f"{self.condition}: strongest at {listing(self.significant[:_STRONGEST])}."
        if self.shift_mm is None:
            return strongest
        x, y = (round(each) for each in self.shift_mm)
        moves = [
            f"{abs(mm)} mm {way}"
            for mm, way in ((x, "right" if x > 0 else "left"), (y, "up" if y > 0 else "down"))
            if mm
        ]
        drawn = f"as drawn on the flat grid (towards {self.towards})"
        centring = (
            f"To centre the grid on them, shift it {' and '.join(moves)}, {drawn}."
            if moves
            else "The grid is centred on them."
        )
        return f"{strongest} {centring}"


@dataclass(frozen=True)
class Mapping:
    maps: list[ConditionMap]
    """The first band's conditions come first."""
    layout: Layout = field(repr=False)
    check: ChannelCheck = field(repr=False)
    rest_s: float
    subject: str | None
    simulated: bool
    failed: dict[str, str] = field(default_factory=dict)
    """The bad contacts that were still good in the leading rest, with the reason."""
    notes: list[str] = field(default_factory=list)
    """What was matched or assumed in reading the recording, and what is not brain."""

    @property
    def main_maps(self) -> list[ConditionMap]:
        return [each for each in self.maps if each.band == self.maps[0].band]

    @property
    def verdict(self) -> str:
        lines = [each.advice for each in self.main_maps]
        if self.failed:
            failed = listing(f"{name} ({reason})" for name, reason in self.failed.items())
            lines.append(f"Failed during the trials, and left out: {failed}.")
        if wires := _wires_among_contacts(self.check):
            lines.append(f"Not brain, and left out: {listing(wires)}.")
        if self.check.wires.everywhere:
            lines.append("Do not go by this map: nearly all contacts carry an artefact.")
        return "\n".join(lines)

    def summary(self) -> dict[str, Any]:
        """The content of `map.json`. Its `z` is each contact's largest over the conditions."""
        z = {
            name: max((each.z[name] for each in self.main_maps), key=abs)
            for name in self.check.good
        }
        significant = {name for each in self.main_maps for name in each.significant}
        return {
            "z": z,
            "significant": sorted(significant, key=lambda name: -z[name]),
            "band": self.maps[0].band,
            "verdict": self.verdict,
            "maps": self.maps,
            "bad_channels": list(self.check.bad),
            "rest_s": self.rest_s,
            "notes": self.notes,
            "layout": self.layout.description,
            "subject": self.subject,
            "simulated": self.simulated,
        }


class Mapper:
    """Models the leading rest. Each `update` then maps the trials recorded so far."""

    def __init__(
        self,
        recording: Recording,
        task: Sequence[str],
        rest: Sequence[str],
        layout: str | None,
        exclude: Sequence[str],
        bands: Sequence[Band] = (),
        progress: Progress = silent,
    ) -> None:
        check_rate(recording)
        self._task, self._rest = task, rest
        rate_hz = recording.rate_hz
        self._begin = min(trial.start for trial in recording.labelled(task))
        if self._begin < SHORTEST_REST_S * rate_hz:
            raise InputError(
                f"{recording.name} has only {self._begin / rate_hz:.1f} s before its first task "
                f"cue. "
                f"Mapping models the rest that leads the trials, and needs {SHORTEST_REST_S:g} s "
                f"of it; a minute is better. Record with `bci run mapping`, or use `bci screen`."
            )
        progress("Checking the channels", 0.0)
        lead = replace(recording, samples=self._begin)
        self._lead_check = check_channels([lead], exclude)
        self._watch = ContactWatch(lead, usable_channels(self._lead_check))
        self._layout = choose_layout(
            self._lead_check.contacts, layout, recording.positions_mm, recording.former_names
        )
        bins = {f"{bands[0][0]:g}–{bands[-1][1]:g} Hz": list(bands)} if bands else _BINS
        self._bins = {
            name: [b for b in each if bands or b[1] <= USABLE_SHARE * rate_hz]
            for name, each in bins.items()
        }
        self._wire_watch = WireWatch(self._lead_check.good, task, rest)
        failures = self._watch.failures(recording, recording.labelled(rest))
        self._start(recording, self._checked(recording, failures.contacts), progress)

    def _checked(self, recording: Recording, failed: dict[str, str]) -> ChannelCheck:
        check = replace(self._lead_check, bad=self._lead_check.bad | failed)
        return check.with_wires(self._wire_watch.wires(recording))

    def _start(self, recording: Recording, check: ChannelCheck, progress: Progress) -> None:
        """Start from the first sample, since a bad contact spoils every common average."""
        rate_hz, bins = recording.rate_hz, self._bins
        self._check = check
        wanted = sorted(band for each in bins.values() for band in each)
        self._features = survey_features(
            usable_channels(self._check), rate_hz, self._check.mains_hz, wanted
        )
        measured = [band for bank in self._features.banks for band in bank.bands_hz]
        self._columns = {
            name: [measured.index(band) for band in each] for name, each in bins.items() if each
        }
        self._stream = WindowStream(recording, self._features)
        self._step, self._window = round(_STEP_S * rate_hz), self._features.window_samples
        self._models = self._fit_rest(recording, progress)
        self._next_end = self._begin + self._window
        self._ends: list[int] = []
        self._surprise: dict[str, list[Floats]] = {name: [] for name in self._columns}

    def update(self, recording: Recording, progress: Progress = silent) -> Mapping | None:
        """Return the map so far, or None until some of a task and of the rest after it exist."""
        failed, glitches = self._watch.failures(recording, recording.labelled(self._rest))
        check = self._checked(recording, failed)
        if check.good != self._check.good:
            self._start(recording, check, progress)
        self._stream.extend(recording)
        ends = range(self._next_end, recording.samples + 1, self._step)
        for end in ends:
            progress("Scoring the trials", ends.index(end) / len(ends))
            if (power := self._power_at(end)) is not None:
                self._ends.append(end)
                for name, columns in self._columns.items():
                    self._surprise[name].append(
                        self._models[name].surprise(power[None, :, columns])[0]
                    )
            self._next_end = end + self._step
        clean = self._clear_of(glitches, recording.rate_hz)
        rests = self._rows(recording, recording.labelled(self._rest), clean)
        maps = []
        for band, surprise in self._surprise.items():
            scores = np.array(surprise)
            for condition in self._task if rests else ():
                if trials := self._rows(recording, recording.labelled([condition]), clean):
                    maps.append(
                        self._map(
                            condition,
                            band,
                            [scores[each] for each in trials],
                            [scores[each] for each in rests],
                        )
                    )
        if not maps:
            return None
        if check.wires.everywhere:
            maps = [replace(each, shift_mm=None, towards=None) for each in maps]
        failed = {name: why for name, why in failed.items() if name not in check.wires.channels}
        simulated = recording.signal.origin == "simulated"
        rest_s = self._begin / recording.rate_hz
        mapping = Mapping(maps, self._layout, check, rest_s, recording.subject, simulated, failed)
        return replace(mapping, notes=[*recording.notes, *_notes_on_wires(mapping)])

    def _power_at(self, end: int) -> Floats | None:
        """(contacts, bands)"""
        if (found := self._stream.window_at(end)) is None:
            return None
        pairs = zip(found.banks, self._features.banks, strict=True)
        return np.hstack(
            [log_power(window, basis_of(self._features, bank)) for window, bank in pairs]
        )

    def _fit_rest(self, recording: Recording, progress: Progress) -> dict[str, RestModel]:
        rest = []
        for end in range(
            self._window, self._begin + 1, max(self._step, self._begin // _MOST_REST_WINDOWS)
        ):
            progress("Modelling rest", end / self._begin)
            power = self._power_at(end)
            if power is not None and not recording.spoilt(Marker("", end - self._window, end)):
                rest.append(power)
        if len(rest) < SHORTEST_REST_S / _STEP_S / 2:
            raise InputError(
                f"The leading rest of {recording.name} is disturbed or excluded almost "
                f"throughout. Record the run again."
            )
        with threadpool_limits(1):
            return {
                name: RestModel.fit(np.array(rest)[:, :, columns])
                for name, columns in self._columns.items()
            }

    def _clear_of(self, glitches: Sequence[Marker], rate_hz: float) -> Flags:
        """Flag the windows that overlap neither a glitch nor the filters' ringing after it."""
        ends = np.array(self._ends)
        clean = np.ones(len(ends), dtype=bool)
        for glitch in glitches:
            clean &= (ends <= glitch.start) | (
                ends - self._window >= glitch.stop + SETTLE_S * rate_hz
            )
        return clean

    def _rows(
        self, recording: Recording, trials: Sequence[Marker], clean: Flags
    ) -> list[NDArray[np.intp]]:
        """The `clean` windows that lie within each trial, once the patient has reacted."""
        rows = []
        for trial in (
            each for each in trials if each.start >= self._begin and not recording.spoilt(each)
        ):
            reaction = min(
                _REACTION_S * recording.rate_hz, max(trial.stop - trial.start - self._window, 0) / 3
            )
            first, last = np.searchsorted(
                self._ends, [trial.start + reaction + self._window, trial.stop + 1]
            )
            if clean[first:last].any():
                rows.append(first + np.flatnonzero(clean[first:last]))
        return rows

    def _map(
        self, condition: str, band: str, task: list[Floats], rest: list[Floats]
    ) -> ConditionMap:
        good = self._check.good
        z = dict(zip(good, z_scores(task, rest).tolist(), strict=True))
        # Bonferroni's correction, over every contact, task and band.
        level = FALSE_ALARM_RATE / (len(good) * len(self._task) * len(self._columns))
        passed = [
            name
            for name, p in zip(good, p_values(task, rest), strict=True)
            if p <= level and z[name] > 0
        ]
        significant = sorted(passed, key=lambda name: -z[name])
        shift_mm = _shift_mm(self._layout, z, significant)
        towards = _contact_towards(self._layout, shift_mm) if shift_mm else None
        return ConditionMap(condition, band, len(task), z, significant, shift_mm, towards)


def _wires_among_contacts(check: ChannelCheck) -> dict[str, str]:
    return {name: why for name, why in check.bad.items() if why == check.wires.channels.get(name)}


def _notes_on_wires(mapping: Mapping) -> list[str]:
    wires = mapping.check.wires
    strongest = [name for each in mapping.main_maps for name in each.significant[:_STRONGEST]]
    said = [
        findings.about_set_aside(_wires_among_contacts(mapping.check)),
        findings.about_artefact(wires),
        *findings.notes_on(wires, strongest),
    ]
    return list(filter(None, said))


def _shift_mm(
    layout: Layout, z: dict[str, float], significant: list[str]
) -> tuple[float, float] | None:
    """From the middle of the array to the z-weighted centre of the contacts above half the peak."""
    placed = [name for name in significant if name in layout.positions_mm]
    if not placed or not layout.to_scale:
        return None
    names = list(layout.positions_mm)
    points = layout.flat(names)
    strong = [name for name in placed if z[name] >= z[placed[0]] / 2]
    centre = np.average(
        points[[names.index(n) for n in strong]], axis=0, weights=[z[n] for n in strong]
    )
    x, y = centre - (points.min(axis=0) + points.max(axis=0)) / 2
    return float(x), float(y)


def _contact_towards(layout: Layout, shift_mm: tuple[float, float]) -> str:
    """The contact that lies farthest along the shift from the middle, and least beside it."""
    names, (x, y) = list(layout.positions_mm), shift_mm
    points = layout.flat(names)
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return names[int(np.argmax(points @ (x, y) - np.abs(points @ (y, -x))))]
