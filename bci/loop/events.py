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
    """The source has stopped delivering. The silence ends when the next sample arrives."""


class Fault(Record, frozen=True):
    """The source cannot be trusted, for `reason`. A later `Fault` with no reason clears this."""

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
    """From this sample on, a score above `value` counts as movement."""

    value: float


class Exclude(Record, frozen=True):
    """The operator leaves a contact out for the rest of the run. Only a model with guards obeys."""

    channel: str


class Prompt(Record, frozen=True):
    """Another program's cue takes effect. It belongs at `since`, which is earlier if it came late.

    An empty `phase` only ends the cue before, and `aborted` says that the program has gone.
    """

    phase: str
    since: int
    marker: str = ""
    """The program's own label for it."""


class Cue(Record, frozen=True, omit_defaults=True):
    """A phase begins. `duration_s` is its planned length; a pause or the run's end may cut it."""

    phase: str
    text: str = ""
    trial: int | None = None
    duration_s: float | None = None
    target: tuple[float, ...] | None = None
    """The pose that is asked for."""
    since: int | None = None
    """For another program's cue: where it belongs."""

    @property
    def onset(self) -> int:
        """Where it began for the patient."""
        return self.sample if self.since is None else self.since


class Dropped(Record, frozen=True):
    """The model goes on without a contact."""

    channel: str
    reason: str = "has failed"
    """What follows the contact's name in a sentence."""


class Restored(Record, frozen=True):
    """A contact that was dropped is sound again, and the model has taken it back."""

    channel: str


class Rhythmic(Record, frozen=True):
    """Rhythmic activity has lasted since sample `since`. A later one with no `channels` ends it."""

    channels: tuple[str, ...]
    since: int


class Learned(Record, frozen=True):
    """The classifier has taken new weights, which did better on trials that they had not seen."""

    trials: int
    """How many cued trials of this run it has learned from."""
    accuracy: float
    accuracy_before: float
    """Both are balanced, and count the windows of those unseen trials."""
    channels: tuple[str, ...]
    """The contacts that it leans on now, most useful first."""


class Refused(Record, frozen=True):
    """Something follows the cues, and better than the model does, but it has not been learned."""

    reason: str
    """Why it is taken for an artefact."""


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
    """The position of the paradigm's effector; None if the aperture alone describes it."""


Request = Gap | Silence | Fault | Skip | Pause | Resume | Threshold | Exclude | Prompt
Finding = Dropped | Restored | Rhythmic
Learning = Learned | Refused
Event = Cue | Update | Finding | Learning | Request
