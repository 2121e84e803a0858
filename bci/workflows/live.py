"""A live run, from the user's choices to the closed recording."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any
from typing import Protocol as Interface

import msgspec

from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.outside_cues import TRIGGER, outside_cues
from bci.loop.protocol import Protocol
from bci.loop.suitability import check_model_suits
from bci.loop.task import task_of
from bci.recording.bids import check_spelling, subject_label
from bci.registry.entries import MARKERS, OUTPUTS, SENSORS, SOURCES, find
from bci.server.control import RunPlan
from bci.server.live_run import LiveRun, Outcome
from bci.server.messages import DEFAULT_ADDRESS, CommandMessage
from bci.server.preflight import default_seed
from bci.server.processes import WindowOptions, has_display
from bci.server.subscriber import Subscriber
from bci.studies.forecast.wording import warning_for_free_use
from bci.workflows.arguments import PathText, as_adaptation, as_model, as_protocol, as_rule
from bci.workflows.patient_screen import prepare_screen
from bci.workflows.watching import Watch, Watcher

_POLL_S, _WATCHED_POLL_S = 0.05, 0.01


class Observer(Interface):
    """The front end, such as the terminal or the console, that shows and controls a run."""

    def notify(self, text: str) -> None: ...
    def show(self, state: CommandMessage) -> None: ...
    def take_control(self, run: LiveRun) -> None: ...


def plan_run(
    protocol: Protocol | PathText,
    *,
    source: str,
    subject: str,
    data: PathText,
    model: Model | PathText | None = None,
    force: bool = False,
    fast: bool = False,
    seconds: float | None = None,
    publish: str = DEFAULT_ADDRESS,
    keys: str | None = None,
    layout: str | None = None,
    space: str | None = None,
    exclude: Sequence[str] = (),
    reading: dict[str, Any] | None = None,
    outputs: Sequence[str] = (),
    sensor: str | None = None,
    adaptation: str | None = None,
    rule: str | None = None,
    cues: str | None = None,
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
    markers: Sequence[str] = (),
) -> RunPlan:
    """Check all that can be checked without the source."""
    protocol, model, subject = as_protocol(protocol), as_model(model), subject_label(subject)
    check_spelling(Path(data), subject)
    if adaptation is not None:
        protocol = msgspec.structs.replace(protocol, adaptation=as_adaptation(adaptation))
    if rule is not None:
        protocol = msgspec.structs.replace(protocol, rule=as_rule(rule))
    check_model_suits(protocol, model)
    if seconds is not None and not 0.04 <= seconds < math.inf:
        raise InputError(f"--seconds is {seconds:g}. Give 0.04 or more, or leave it out.")
    if model and not force:
        if not model.usable:
            raise InputError(
                "Screening marked this model unusable: it found no signal that tells movement from "
                "rest. Screen again, or add --force to go ahead anyway."
            )
        if model.subject not in (None, subject):
            raise InputError(
                f"The model is that of subject {model.subject}, but this run is for subject "
                f"{subject}. Use their own model, or add --force to go ahead anyway."
            )
    reading, outside = dict(reading or {}), None
    if cues is not None:
        outside = outside_cues(protocol, cues, move, rest, reading.pop("duration", None))
        protocol = outside.protocol_for(protocol)
    elif move or rest or protocol.cued_from_outside:
        what = "--move and --rest name" if move or rest else f"{protocol.name} waits for"
        raise InputError(f"{what} another program's cues. Add --cues lsl:NAME or --cues trigger.")
    streams = [*markers, *([] if cues is None or cues.partition(":")[0] == TRIGGER else [cues])]
    if streams and fast:
        raise InputError("A stream's markers come in real time. Leave out --fast.")
    for spec in streams:
        find(MARKERS, spec.partition(":")[0])
    for group, specs in ((SOURCES, [source]), (SENSORS, [sensor]), (OUTPUTS, outputs)):
        for spec in filter(None, specs):
            find(group, spec.partition(":")[0])
    if protocol.conditions and protocol.seed is None:
        protocol = msgspec.structs.replace(protocol, seed=default_seed(protocol, data, subject))
    return RunPlan(
        sensor=sensor,
        protocol=protocol,
        model=model,
        source=source,
        subject=subject,
        data=str(data),
        fast=fast,
        seconds=seconds,
        publish=publish,
        keys=keys,
        layout=layout,
        space=space,
        exclude=list(exclude),
        reading=reading,
        outputs=list(dict.fromkeys(outputs)),
        cues=outside,
        markers=list(markers),
    )


def conduct(
    plan: RunPlan,
    observer: Observer,
    *,
    window: WindowOptions | None,
    window_optional: bool = False,
) -> Outcome:
    """Carry a run through. It ends by itself, or when the observer stops it.

    An observer that is also a `Watcher` gets the raw signal and the events.
    """
    watcher = observer if isinstance(observer, Watcher) else None
    plan = msgspec.structs.replace(plan, tapped=watcher is not None)
    if window and not has_display():
        observer.notify(
            "There is no display, so the patient's window stays closed. The cues show here."
        )
        window = None
    window = window and prepare_screen(window, plan, observer.notify)
    if warning := _warning(plan):
        observer.notify(warning)
    with LiveRun(plan, observer.notify) as run:
        observer.take_control(run)
        with Subscriber(run.prepare()) as commands, ExitStack() as stack:
            try:
                if window:
                    run.open_window(window)
            except InputError as error:
                if not window_optional:
                    raise
                observer.notify(f"{error} Going on without it.")
            path = run.start()
            observer.notify(
                f"Recording {run.source.signal.origin} signal to {path}; commands are on "
                f"{plan.publish if plan.keys else run.address}. Its control key is in "
                f"{run.remote.key_file}."
            )
            watch = stack.enter_context(closing(Watch(run, watcher))) if watcher else None
            while (outcome := run.poll(_WATCHED_POLL_S if watch else _POLL_S)) is None:
                if watch:
                    watch.pass_on()
                observer.show(commands.latest())
            return outcome


def _warning(plan: RunPlan) -> str | None:
    """Without cues, nothing but the model stands between a false opening and the hand."""
    if plan.model is None or plan.protocol.phases or not task_of(plan.protocol).needs_model:
        return None
    return warning_for_free_use(plan.model)
