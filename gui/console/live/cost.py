"""What the operator should know before a contact is excluded in mid-run."""

from bci.decoding.guards.guard import Guard

from .states import ContactStates

_SLIGHT_LOSS = 0.05
"""Of the model's d′."""


def objection_to_excluding(name: str, states: ContactStates) -> str | None:
    """None if the model would lose little."""
    model = states.model
    if model is None or name not in model.channels:
        return None
    if states.cannot_do_without(name):
        return (
            "This model is from an earlier release, and goes on using it. It will not start "
            "another run until you screen again."
        )
    guard = Guard(model, states.names)
    # A contact that is left out for now may come back, but it cannot be counted on.
    others = [each for each in (*states.excluded, *states.left_out) if each != name]
    (before, _), (after, enough) = guard.without(others), guard.without([*others, name])
    if not enough and name in states.read:
        return (
            f"The model would keep only {after:.0%} of its separation of movement from rest, so "
            f"the hand would hold."
        )
    if before - after > _SLIGHT_LOSS:
        return f"The model would keep {after:.0%} of its separation of movement from rest."
    # The figures above know nothing of a readout, nor of what has been learned in this run.
    if model.readout and name in states.read:
        return "The model reads the kind or the size of a movement from it."
    return "The model has learned to lean on it." if name in states.learned else None
