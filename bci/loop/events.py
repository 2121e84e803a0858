"""What goes into the loop besides samples, and what comes out.

`sample` always counts the samples received so far. These records are also the lines of the
journal, so their fields are part of its format.
"""

import msgspec

DISTURBANCES = ("seizure", "stimulation", "disturbance")


class Record(msgspec.Struct, frozen=True, tag_field="type", tag=str.lower):
    sample: int


class Gap(Record, frozen=True):
    """Samples are missing here."""

    duration_s: float | None = None


class Silence(Record, frozen=True):
    """The source has stopped delivering. It ends with the next sample."""


class Fault(Record, frozen=True):
    """The source cannot be trusted, for this reason, until a `Fault` with none."""

    reason: str | None


class Skip(Record, frozen=True):
    """The decoder fell behind. Of the updates up to sample `until`, only the last is made."""

    until: int


class Pause(Record, frozen=True):
    """The operator stops the hand and the trials, until `Resume`."""

    cause: str = "paused"
    """`paused`, `hold`, or one of the DISTURBANCES."""


class Resume(Record, frozen=True):
    """The phase that was interrupted starts again."""


class Threshold(Record, frozen=True):
    """From here on, movement is a score above `value`."""

    value: float


class Cue(Record, frozen=True, omit_defaults=True):
    """A phase begins. `duration_s` is the plan, which a pause or the end of the run may cut."""

    phase: str
    text: str = ""
    trial: int | None = None
    duration_s: float | None = None
    target: tuple[float, ...] | None = None
    """The pose that is asked for."""


class Dropped(Record, frozen=True):
    """A contact has failed, and the model goes on without it."""

    channel: str


class Update(Record, frozen=True, omit_defaults=True):
    """One decision. `reason` says why the command is `hold`, and is None otherwise."""

    score: float | None
    intent: str
    command: str
    aperture: float
    phase: str
    reason: str | None
    choice: str | None = None
    """The decoded class, where there are several."""
    pose: tuple[float, ...] | None = None
    """Where the paradigm's effector is, unless the aperture says it all."""


Request = Gap | Silence | Fault | Skip | Pause | Resume | Threshold
Event = Cue | Dropped | Update | Request
