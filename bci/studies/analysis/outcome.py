"""The outcome that every study returns."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from bci.decoding.model import Model
from bci.studies.analysis.dataset import Dataset

Details = TypeVar("Details")
SIGNIFICANT = 0.05


@dataclass(frozen=True, kw_only=True)
class Outcome(Generic[Details]):
    dataset: Dataset
    details: Details
    """Results specific to this study, from which its report is made."""
    by_condition: dict[str, dict[str, Any]]
    """Each condition's part of `results.json`."""
    extra: dict[str, Any]
    """The part of `results.json` that belongs to no single condition."""
    verdict: str
    found: bool
    """Whether the headline is better than chance."""
    importance: dict[str, float]
    """How much each contact matters. The unit is up to the study; larger means more important."""
    model: Model | None
    about_model: str

    def summary(self) -> dict[str, Any]:
        """The content of `results.json`. The first condition's figures are also at the top."""
        dataset = self.dataset
        return (
            next(iter(self.by_condition.values()))
            | self.extra
            | {
                "verdict": self.verdict,
                "conditions": self.by_condition,
                "bad_channels": list(dataset.check.bad),
                "bad_channel_reasons": dataset.check.bad,
                "notes": dataset.notes,
                "model_usable": bool(self.model and self.model.usable),
                "subject": dataset.subject,
                "simulated": dataset.simulated,
            }
        )


def strongest(values: dict[str, float], count: int = 8) -> list[str]:
    return sorted(values, key=lambda name: -values[name])[:count]


def about_model(model: Model, readout_words: str) -> str:
    state = "usable" if model.usable else "marked unusable"
    return (
        f"The live model is {state}. On held-out trials it tells movement from rest in "
        f"{model.accuracy:.0%} of windows, and {readout_words}."
    )
