"""What a paradigm consists of, and how one is found.

A paradigm names each of its parts as `module:name`, and a part is imported only when it is needed.
That is how the live decoder gets its task without the libraries of a study or a window.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pkgutil import resolve_name
from typing import Any, Literal

from bci.errors import InputError, PluginWarning, listing
from bci.registry.entries import (
    OWN_PACKAGE,
    PARADIGMS,
    complete,
    entries,
    find,
    loading,
    package_of,
)

DEFAULT_PARADIGM = "hand"
"""What is meant where a message, a model, a task or a subject's set-up names no paradigm."""


@dataclass(frozen=True, kw_only=True)
class Study:
    """The offline study behind `bci analyze NAME`. It also trains the paradigm's readout."""

    screening: Mapping[str, str]
    """The protocols that record its trials, by what the console calls them."""
    options: str
    """A function whose parameters are the command's own options. It returns the settings."""
    settings: str
    """The class that those settings are given to."""
    analysis: str
    """A function from the recordings and the settings to an `Outcome`."""
    report: str
    """A function from that outcome to the sections of the report."""
    refit: str | None = None
    """The `RefitMethod` by which `bci refit` renews the readout from feedback runs."""
    bedside: Mapping[str, Any] = field(default_factory=dict)
    """Settings for when the patient is waiting. They must not change the model."""


@dataclass(frozen=True)
class Measure:
    """A figure of a feedback run that is followed over the days."""

    figure: str
    """Its name in `performance.json`."""
    title: str
    unit: str = ""
    """A unit that starts with % marks a share, which is stored from 0 to 1."""
    meaning: str = ""
    """A sentence for the report."""
    better: Literal["higher", "lower"] | None = None

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def scale(self) -> int:
        """The factor from the stored value to the one shown."""
        return 100 if self.unit.startswith("%") else 1

    def number(self, value: float) -> str:
        # A lab's figure may be in any unit, and so of any size.
        if self.better is None and 0 < abs(value) < 0.1:
            return f"{value:.2g}"
        return f"{self.scale * value:.{2 if self.scale == 1 else 1}f}"


@dataclass(frozen=True, kw_only=True)
class Paradigm:
    """One kind of feedback. Register it in the entry point group `bci.paradigms`."""

    title: str
    """What the console calls it."""
    tasks: Mapping[str, str]
    """Each `Task`, by the name that a protocol gives under `task`: `PARADIGM-WORD`."""
    feedback: Mapping[str, str]
    """The protocols that the console offers for feedback, by what it calls them."""
    protocols: str | None = None
    """A package whose TOML files can then be run by name."""
    scene: str | None = None
    """The `Scene` that the patient watches. Without one, they see the hand open and close."""
    words: tuple[str, ...] = ()
    """The English texts that the scene passes to `look.translate`, so they can be translated."""
    score: str | None = None
    """A function from the protocol and its `Attempt`s to `TrialScores`, or to None."""

    # The fields from here on are not public.
    patient: str = "bci.simulator.patient:ObligingPatient"
    study: Study | None = None
    """Without a study, the paradigm runs on the model that `bci screen` makes."""
    benchmarks: Mapping[str, str] = field(default_factory=dict)
    """What it adds to each group of `bci bench`."""
    measures: tuple[Measure, ...] = ()
    """What is charted over the days, the headline first. By default, all that `score` gives."""
    name: str = ""
    package: str = ""
    """The registry fills in these two, from the entry point."""

    def load(self, part: str, base: type | None = None) -> Any:
        """Import one part. With `base`, it must be a subclass of that."""
        with loading(PARADIGMS, self.name, self.package):
            loaded = resolve_name(part)
            if base and not (isinstance(loaded, type) and issubclass(loaded, base)):
                raise TypeError(f"{part} is not a subclass of {base.__name__}")
            return complete(loaded)


def paradigm_name(task: str) -> str:
    """A task's name says whose it is, so a stored run can name a paradigm that is not installed."""
    return task.rpartition("-")[0] or DEFAULT_PARADIGM


def is_installed(name: str) -> bool:
    return name in entries(PARADIGMS).names


@cache
def find_paradigm(name: str) -> Paradigm:
    if not is_installed(name):
        raise InputError(
            f"The paradigm '{name}' is needed, but is not installed. Install the package that "
            f"provides it. The installed paradigms are {listing(paradigm_names())}."
        )
    entry = find(PARADIGMS, name)
    with loading(PARADIGMS, name, package := package_of(entry)):
        paradigm = entry.load()
        if not isinstance(paradigm, Paradigm):
            raise TypeError(f"{entry.value} is not a bci.plugin.Paradigm")
        if not (paradigm.tasks and paradigm.feedback):
            raise ValueError("it needs at least one entry in `tasks`, and one in `feedback`")
        if wrong := [task for task in paradigm.tasks if paradigm_name(task) != name]:
            raise ValueError(f"its task '{wrong[0]}' must be named '{name}-' and then one word")
    return replace(paradigm, name=name, package=package)


def paradigm_names() -> list[str]:
    """The default comes first, then our others, and then those of other packages."""
    known = entries(PARADIGMS)
    own = {entry.name for entry in known if package_of(entry) == OWN_PACKAGE}
    return sorted(known.names, key=lambda name: (name != DEFAULT_PARADIGM, name not in own, name))


def working_paradigms() -> list[Paradigm]:
    """All that are installed. One that does not load is left out, with a warning."""
    found = []
    for name in paradigm_names():
        try:
            found.append(find_paradigm(name))
        except InputError as error:
            warnings.warn(str(error), PluginWarning, stacklevel=1)
    return found
