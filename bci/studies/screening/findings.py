"""What a screening says besides its figures: why it failed, and what to beware of."""

from collections import Counter
from collections.abc import Sequence

from bci.errors import listing, spans
from bci.recording.recording import Recording, is_bad
from bci.recording.text.shell import for_shell
from bci.studies.impostors.wires import AT_ONCE, Wires
from bci.studies.screening.trials import ADVISED_TRIALS, FEWEST_TRIALS, Trial, count_kinds

_SHORTEST_S = 1.0
"""A shorter cue leaves no window once the patient has reacted."""
_MOST_NAMED = 8
_CHECK = "Check the contacts, the labels and that the patient understood the task."


def about_artefact(wires: Wires) -> str:
    """Empty unless the contacts share one."""
    if not wires.everywhere:
        return ""
    return (
        f"Nearly all contacts carry an artefact: {wires.everywhere}. It cannot be told from the "
        f"brain's response. Switch off or unplug the stimulator or sync line, and record again."
    )


def about_muscle(contacts: Sequence[str]) -> str:
    if not contacts:
        return ""
    remedy = f" To do without it, screen again with --exclude {for_shell([','.join(contacts)])}."
    return (
        f"Warning: control rests on what looks like muscle, on {listing(contacts, _MOST_NAMED)}: a "
        f"broad rise in power, with no fall in mu or beta. Check what is plugged in there, and "
        f"whether the patient tenses the jaw or neck.{remedy * (len(contacts) <= _MOST_NAMED)}"
    )


def about_reaction(wires: Wires, best: Sequence[str]) -> str:
    """Empty unless the first of `best`, which the model leans on most, has no reaction time."""
    if not best or wires.doubtful.get(best[0]) != AT_ONCE:
        return ""
    return f"Caution: {best[0]} responds with no reaction time, so check that it is a contact."


def about_swap(best: str) -> str:
    return (
        f"Caution: {best} loses gamma in movement, where cortex gains it. Check that the labels of "
        f"movement and rest are not the wrong way round."
    )


def notes_on(wires: Wires, best: Sequence[str]) -> list[str]:
    """On what was noticed but kept. `best` are the contacts that the model leans on most."""
    notes = []
    if wires.brief:
        notes.append(
            f"A brief artefact comes with each cue on {spans(wires.brief)}. It is over before the "
            f"windows that are measured, so these contacts are kept."
        )
    doubts = _by_reason({name: wires.doubtful[name] for name in best if name in wires.doubtful})
    return notes + [f"The response on {listing(names)} {doubt}." for doubt, names in doubts.items()]


def advice(
    wires: Wires,
    recordings: Sequence[Recording],
    labels: Sequence[str],
    found: Sequence[Trial],
    kept: Sequence[Trial],
) -> str:
    """What to do about a model that is not usable. Of the trials `found`, some were `kept`."""
    said = [about_set_aside(wires.channels), about_artefact(wires)]
    triggers = {c.name for each in recordings for c in each.signal.channels if c.kind == "TRIG"}
    # A trigger channel is meant to carry the cues, so it explains nothing.
    explained = wires.everywhere or wires.channels.keys() - triggers
    if not wires.everywhere:
        few = min(count_kinds(kept)) < ADVISED_TRIALS
        option = _for_more_trials(recordings, labels, found, kept) if few else ""
        again = "There are few trials, so record another run."
        said.append(option or (again if few and not explained else _CHECK))
    return " ".join(filter(None, said))


def about_set_aside(reasons: dict[str, str]) -> str:
    """Names the wires, given with their `reasons`. Empty if there are none."""
    by_reason = _by_reason(reasons)
    named = listing(
        (f"{listing(names, _MOST_NAMED)} ({reason})" for reason, names in by_reason.items()), 3
    )
    return f"What follows the cues was set aside: {named}." if by_reason else ""


def _by_reason(reasons: dict[str, str]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    return names


def _for_more_trials(
    recordings: Sequence[Recording],
    labels: Sequence[str],
    found: Sequence[Trial],
    kept: Sequence[Trial],
) -> str:
    """Where the recordings have more trials than were used."""
    shortest = _SHORTEST_S * recordings[0].rate_hz
    lost = len(found) - len(kept)
    if lost >= FEWEST_TRIALS:
        if 2 * sum(trial.stop - trial.start < shortest for trial in found) >= lost:
            return f"{lost} trials were left out as too short. Give their length with --duration."
        return f"Few trials are left, since {lost} were disturbed or marked bad. Review those."
    # Only an event that fills a stretch of its own can be another condition's cue.
    others: Counter[str] = Counter()
    for index, recording in enumerate(recordings):
        used, own = set(recording.labelled(labels)), [t for t in found if t.recording == index]
        others.update(
            event.label
            for event in recording.events
            if event not in used
            and not is_bad(event.label)
            and event.stop - event.start >= shortest
            if not any(t.start < event.stop and event.start < t.stop for t in own)
        )
    if unused := sorted(label for label, count in others.items() if count >= FEWEST_TRIALS):
        return (
            f"There are few trials, but also cues labelled {listing(unused, 6)}. If any of those "
            f"is movement or rest too, add it with --move or --rest."
        )
    return ""
