"""What the finger study finds in one condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.paradigms.fingers.study import decoding, electrodes, maps
from bci.studies.analysis.epochs import LeftOut
from bci.studies.analysis.outcome import strongest

HIGH, LOW, ALPHA = "high", "low", "alpha"


@dataclass(frozen=True)
class Result:
    """The findings for one condition."""

    labels: Sequence[str]
    counts: list[int]
    left_out: list[LeftOut]
    trial_s: float
    times_s: Floats
    maps: dict[str, maps.BandMap]
    spectra: Floats
    reaction_s: dict[str, float]
    """Empty for attempted movements."""
    sweep: decoding.Sweep
    test: decoding.Test
    tested: int
    search_z: Floats
    searchlights: list[electrodes.Searchlight]

    def peak_times_s(self, band: str) -> dict[str, float | None]:
        """The time of each finger's largest rise (in the high band) or fall (in the others)."""
        sign, peaks = 1 if band == HIGH else -1, dict[str, float | None]()
        for row, label in enumerate([*self.labels, maps.ALL]):
            course = self.maps[band].mean_course(row, sign)
            peak = None if course is None else self.times_s[np.nanargmax(sign * course)]
            peaks[label] = None if peak is None else round(float(peak), 3)
        return peaks

    def summary(self, names: list[str]) -> dict[str, Any]:
        def by(keys: Sequence[str], values: Floats) -> dict[str, float]:
            return dict(zip(keys, values.tolist(), strict=True))

        rows, test = [*self.labels, maps.ALL], self.test
        return {
            "accuracy": test.accuracy,
            "per_class": by(self.labels, np.diag(test.confusion)),
            "p_value": test.p_value,
            "window_s": self.sweep.window_s,
            "labels": self.labels,
            "confusion": test.confusion.tolist(),
            "per_class_p_value": by(self.labels, test.class_p_values),
            "chance_threshold": test.chance_threshold,
            "permutations": test.permutations,
            "trials": dict(zip(self.labels, self.counts, strict=True)),
            "held_out_trials": self.tested,
            "left_out": msgspec.to_builtins(self.left_out),
            "bands_hz": {band: each.band_hz for band, each in self.maps.items()},
            "t": {
                band: {row: by(names, t) for row, t in zip(rows, each.t, strict=True)}
                for band, each in self.maps.items()
            },
            "peak_time_s": {band: self.peak_times_s(band) for band in self.maps},
            "reaction_time_s": self.reaction_s or None,
            "channels": strongest(by(names, self.search_z)),
            "random_search_z": by(names, self.search_z),
            "searchlight": {
                each.name: {
                    "best": each.accuracies.max().item(),
                    "by_contact": by(names, each.by_contact),
                }
                for each in self.searchlights
            },
        }
