"""Which contacts were lost, why, since when, and whether they came back."""

from collections.abc import Sequence

import msgspec

from bci.decoding.guards.causes import MISSING
from bci.studies.progress.runs import Run

# A run that was stopped at once has had no time to show a fault.
_LONG_ENOUGH_S = 5.0


class Loss(msgspec.Struct, kw_only=True):
    """One unbroken time for which a contact was of no use."""

    contact: str
    reason: str
    """The first that was found."""
    since: str
    """The start of the first run that lacked it."""
    since_run: str
    back: str | None = None
    """The start of the first run that had it again."""


def follow_contacts(runs: Sequence[Run]) -> tuple[list[Loss], dict[str, list[str]]]:
    """Every loss, and the contacts that were lost at the end of each run, by the run's name.

    `runs` are those of one origin, oldest first.
    """
    losses: list[Loss] = []
    lasting: dict[str, Loss] = {}
    only_guards_saw: set[str] = set()
    known: dict[str, None] = {}
    lost_in = {}
    for run in runs:
        figures, present = run.figures, dict.fromkeys(run.check.contacts)
        # Mostly other names mean another set-up, and not that the old contacts have failed.
        known = known | present if 2 * len(known.keys() & present) >= len(present) else present
        bad = {name: MISSING for name in known if name not in present} | figures.bad_channels
        lost = bad | {name: why for name, why in run.dropped.items() if name not in bad}
        for name, why in lost.items():
            if name not in lasting:
                lasting[name] = Loss(
                    contact=name,
                    reason=why.removeprefix("is ").removeprefix("was "),
                    since=figures.started_at,
                    since_run=figures.name,
                )
                losses.append(lasting[name])
                only_guards_saw.add(name)
        only_guards_saw -= bad.keys()
        # The guards see faults that the check of the signal does not, so only they can clear those.
        guarded = run.header.model.channels if run.header.model else []
        for name in [name for name in lasting if name in present and name not in lost]:
            if figures.duration_s >= _LONG_ENOUGH_S and (
                name in guarded or name not in only_guards_saw
            ):
                lasting.pop(name).back = figures.started_at
        lost_in[figures.name] = [name for name in known | lost if name in lasting]
    return losses, lost_in
