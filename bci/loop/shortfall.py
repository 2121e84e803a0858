"""What it costs a model to start without some of its contacts."""

import warnings
from collections.abc import Sequence

from bci.decoding.model import Model
from bci.errors import DataWarning, InputError, listing


def check_shortfall(model: Model, channels: Sequence[str], excluded: Sequence[str]) -> None:
    """Warn of the cost, or raise `InputError` if the model cannot do without those contacts.

    `channels` are those that the signal has. The model must fit it otherwise.
    """
    missing = [name for name in model.channels if name not in channels]
    excluded = [name for name in model.channels if name in excluded and name in channels]
    if not missing and not excluded:
        return
    if not model.guards:
        raise InputError(
            f"--exclude names {excluded[0]}, which the model uses. Run `bci screen` again with the "
            f"same --exclude."
        )
    # Only now is the compiled code needed, which takes a while to load.
    from bci.decoding.guards.guard import Guard

    share, enough = Guard(model, channels).without(missing + excluded)
    parts = [f"the signal lacks its channels {listing(missing)}"] * bool(missing)
    parts += [f"{listing(excluded)} {'is' if len(excluded) == 1 else 'are'} excluded"] * bool(
        excluded
    )
    left = f"{share:.0%} of its separation of movement from rest (d′)"
    if not enough:
        raise InputError(
            f"The model cannot run: {', and '.join(parts)}. That leaves only {left}, so the hand "
            f"would hold throughout. Bring those contacts back, or screen again without them."
        )
    warnings.warn(
        f"The model starts with fewer contacts: {', and '.join(parts)}. It keeps {left}.",
        DataWarning,
        stacklevel=1,
    )
