"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of it that is finished. It may raise to cancel."""


def silent(stage: str, share: float) -> None:
    """For callers that do not want to know."""
