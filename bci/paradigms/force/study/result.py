"""What the force study finds in one condition."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import msgspec

from bci.arrays import Floats
from bci.paradigms.force.study.contrasts import REST_VS_FORCE, Contrast
from bci.paradigms.force.study.features import MODULATED_P, Features
from bci.paradigms.force.study.grips import Grip
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import LeftOut
from bci.studies.analysis.outcome import strongest
from bci.studies.analysis.referencing import Reference


@dataclass(frozen=True)
class Result:
    """The findings for one condition."""

    imagined: bool
    grips: list[Grip]
    left_out: list[LeftOut]
    features: Features
    depth: Floats
    modulation_p: Floats
    """Both (channels, features)."""
    contrasts: dict[str, Contrast | str]
    """Each contrast, or the reason why it was declined."""

    @property
    def single(self) -> Floats | None:
        """(channels, features): how well each alone tells rest from force."""
        contrast = self.contrasts[REST_VS_FORCE]
        return (
            None if isinstance(contrast, str) else contrast.search.single.reshape(self.depth.shape)
        )

    def summary(self, dataset: Dataset, reference: Reference) -> dict[str, Any]:
        contacts, rate_hz = dataset.good, dataset.rate_hz
        names = list(product(contacts, self.features.names))
        by_contact = (
            {}
            if self.single is None
            else dict(zip(contacts, self.single.max(axis=1).tolist(), strict=True))
        )
        by_region: dict[str, float] = {}
        for name, accuracy in by_contact.items():
            region = reference.regions[name]
            by_region[region] = max(by_region.get(region, 0.0), accuracy)
        tested = zip(
            names, self.depth.ravel().tolist(), self.modulation_p.ravel().tolist(), strict=True
        )
        return {
            key: {"accuracy": None, "p_value": None, "declined": each}
            if isinstance(each, str)
            else each.summary(names)
            for key, each in self.contrasts.items()
        } | {
            "imagined": self.imagined,
            "grips": [
                {
                    "file": each.trial.recording + 1,
                    "label": each.trial.label,
                    "onset_s": each.trial.zero / rate_hz,
                    "offset_s": each.trial.zero / rate_hz + each.offset_s,
                    "peak": each.peak,
                }
                for each in self.grips
            ],
            "left_out": msgspec.to_builtins(self.left_out),
            "channels": strongest(by_contact),
            "by_contact": by_contact,
            "by_region": by_region,
            "modulated": [
                {"channel": name, "band": band, "depth_z": depth, "p_value": p}
                for (name, band), depth, p in tested
                if p < MODULATED_P
            ],
        }
