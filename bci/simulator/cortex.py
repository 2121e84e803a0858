"""The signal of an epidural grid over the hand area, given the patient's effort."""

from copy import deepcopy

import numpy as np
from scipy import signal

from bci.arrays import Floats, Samples
from bci.recording.layout import grid_positions, squarest_grid
from bci.recording.recording import Position
from bci.simulator import days
from bci.simulator.noise import ShapedNoise, power_law, rhythm
from bci.simulator.settings import Settings

_BACKGROUND_UV = 50.0
_SHARED_BACKGROUND = 0.7
_CORRELATION_MM = 10.0
_SENSOR_NOISE_UV = 1.5
_GAMMA_FROM_HZ = 55.0
_GAMMA_GAIN = 2.0
"""Movement adds this many times the background's high gamma power, at the centre of the hand
area."""
_GAMMA_SPREAD_MM = 4.5
_RHYTHMS = ((8.5, 11.5, 20.0), (16.0, 26.0, 14.0))
"""Mu and beta: the edges in Hz, and the amplitude in µV."""
_RHYTHM_SOURCES = 3
_RHYTHM_SPREAD_MM = 9.0
_RHYTHM_LEFT_IN_MOVEMENT = 0.55
_MAINS_UV = {1: 25.0, 2: 2.0, 3: 6.0, 5: 1.5}
_OFFSET_UV = 2000.0
_WANDER_UV = 150.0
_GAIN_DRIFT = 0.05
_CHUNK_S = 0.1


class Cortex:
    """Noise is drawn in chunks of a fixed size, so the size of the requests changes nothing."""

    kind = "ECOG"
    pitch_mm = 5.0
    potentials_uv: Floats
    """Slow potentials, as (causes, channels). Only a paradigm that simulates them sets this."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        self._settings, self._random = settings, random
        count, rate_hz = settings.channels, settings.rate
        anatomy = np.random.default_rng(settings.patient)
        self.sensor_random = random.spawn(1)[0]
        self.positions_mm = self._place(count)
        self.names = list(self.positions_mm)
        points = self._points_mm = np.array(list(self.positions_mm.values()))[:, :2]
        self.centre_mm = points.mean(axis=0) + anatomy.uniform(-0.2, 0.2, 2) * np.ptp(
            points, axis=0
        )

        apart_mm = np.linalg.norm(points[:, None] - points, axis=-1)
        correlation = _SHARED_BACKGROUND * np.exp(-apart_mm / _CORRELATION_MM)
        np.fill_diagonal(correlation, 1.0)
        self._mixing = _BACKGROUND_UV * np.linalg.cholesky(correlation)
        self._background = ShapedNoise(count, power_law(rate_hz), rate_hz, random)

        # The response is planted twice, as the same contacts must be bad wherever it has moved to.
        self._moved_mm: Floats = np.zeros(2)
        first_day_share, _ = self._plant(deepcopy(anatomy))
        self._moved_mm = days.moved_mm(settings) * self._heading()
        self.gamma_share, self.areas = self._plant(anatomy)
        self._active = np.flatnonzero(self.gamma_share > 0.01)
        high_pass = signal.butter(2, _GAMMA_FROM_HZ, "highpass", fs=rate_hz, output="sos")
        self._gamma = ShapedNoise(
            len(self._active), np.vstack([power_law(rate_hz), high_pass]), rate_hz, random
        )

        self._rhythms = []
        for low_hz, high_hz, microvolts in _RHYTHMS:
            centres = self.centre_mm + anatomy.normal(0, 6.0, (_RHYTHM_SOURCES, 2))
            spread = np.array([self._bump(centre, _RHYTHM_SPREAD_MM) for centre in centres]).T
            noise = ShapedNoise(_RHYTHM_SOURCES, rhythm(low_hz, high_hz, rate_hz), rate_hz, random)
            self._rhythms.append((spread * microvolts / np.sqrt(_RHYTHM_SOURCES), noise))

        self._gain = anatomy.lognormal(0, 0.1, (count, 1)) * days.contact_gains(settings)
        self._offset = anatomy.normal(0, _OFFSET_UV, (count, 1))
        self._pickup = anatomy.lognormal(0, 0.3, (count, 1))
        self._sensor_noise = np.full((count, 1), _SENSOR_NOISE_UV)
        # The baseline wanders over tens of seconds, and the contacts' gains drift over minutes.
        self._drift_hz = 1 / anatomy.uniform([20, 200], [90, 900], (count, 2)).T[..., None]
        self._drift_phase = random.uniform(0, 2 * np.pi, (2, count, 1))
        self._mains_hz = settings.mains * (1 + random.uniform(-4e-4, 4e-4))
        self.bad_contacts = self._spoil_contacts(anatomy, first_day_share)
        self.centre_mm = self.centre_mm + self._moved_mm
        self._drawn = self._taken = 0
        self._unused = np.empty((3, count, 0))

    def take(self, effort: Floats, drives: Floats | None = None) -> Samples:
        """(channels, samples) in µV, for the effort at each of the next samples.

        Effort damps the rhythms. High gamma follows `drives`, (areas, samples), or else the effort.
        """
        while self._unused.shape[2] < len(effort):
            self._unused = np.concatenate([self._unused, self._draw()], axis=2)
        steady, rhythms, gamma = self._unused[:, :, : len(effort)]
        self._unused = self._unused[:, :, len(effort) :]
        effect = self._settings.effect * days.vigour(self._settings, self._taken, len(effort))
        self._taken += len(effort)
        total = steady + rhythms * _RHYTHM_LEFT_IN_MOVEMENT ** (effect * effort)
        power = self.areas[:, self._active].T @ (effort[None] if drives is None else drives)
        total[self._active] += gamma[self._active] * np.sqrt(effect * np.maximum(power, 0))
        return np.asarray(total, dtype=np.float32)

    def _place(self, count: int) -> dict[str, Position]:
        names = [f"G{number:0{len(str(count))}d}" for number in range(1, count + 1)]
        return grid_positions(names, squarest_grid(count)[1], self.pitch_mm)

    def _plant(self, anatomy: np.random.Generator) -> tuple[Floats, Floats]:
        """Return each contact's greatest response, from 0 to 1, and the response of each contact to
        each drive, as (areas, channels)."""
        share = self._bump(self.centre_mm, _GAMMA_SPREAD_MM)
        return share, share[None]

    def _heading(self) -> Floats:
        """The unit vector along which the response moves: across the middle of the implant."""
        inward_mm = self._points_mm.mean(axis=0) - self.centre_mm
        angle = np.arctan2(inward_mm[1], inward_mm[0])
        return np.array([np.cos(angle), np.sin(angle)])

    def _bump(self, centre_mm: Floats, spread_mm: float) -> Floats:
        """Each contact's share of an area that had this centre on the first day."""
        apart_mm2 = np.sum((self._points_mm - centre_mm - self._moved_mm) ** 2, axis=1)
        return np.asarray(np.exp(-apart_mm2 / (2 * spread_mm**2)))

    def _spoil_contacts(self, anatomy: np.random.Generator, share: Floats) -> dict[str, str]:
        candidates = np.flatnonzero(share < 0.1)
        if len(candidates) < 8:
            return {}
        flat, noisy, humming = anatomy.choice(candidates, 3, replace=False)
        self._gain[flat] = self._pickup[flat] = self._sensor_noise[flat] = 0.0
        self._sensor_noise[noisy] = 150.0
        self._pickup[humming] = 60.0
        return {self.names[flat]: "flat", self.names[noisy]: "noisy", self.names[humming]: "mains"}

    def _draw(self) -> Floats:
        """Draw the next chunk, as (3, channels, samples).

        The parts are the steady background, the rhythms that effort damps, and the high gamma that
        effort adds.
        """
        rate_hz, count = self._settings.rate, round(_CHUNK_S * self._settings.rate)
        time_s = (self._drawn + np.arange(count)) / rate_hz
        self._drawn += count
        ends = np.sin(2 * np.pi * self._drift_hz * time_s[[0, -1]] + self._drift_phase)
        wander, gain_drift = ends[..., :1] + np.diff(ends) * np.linspace(0, 1, count)

        parts = np.zeros((3, len(self.names), count))
        parts[0] = self._mixing @ self._background.take(count) + _WANDER_UV * wander
        for spread, noise in self._rhythms:
            parts[1] += spread @ noise.take(count)
        parts[2, self._active] = _BACKGROUND_UV * np.sqrt(_GAMMA_GAIN) * self._gamma.take(count)
        parts *= self._gain * (1 + _GAIN_DRIFT * gain_drift)

        hum = np.zeros(count)
        for harmonic, microvolts in _MAINS_UV.items():
            if harmonic * self._mains_hz < rate_hz / 2:
                hum += microvolts * np.sin(2 * np.pi * harmonic * self._mains_hz * time_s)
        parts[0] += self._offset + self._pickup * hum
        parts[0] += self._sensor_noise * self._random.standard_normal(parts[0].shape)
        return parts
