"""Where a model came from."""

from bci.strict_types import Strict


class History(Strict, frozen=True, kw_only=True):
    parent: str | None = None
