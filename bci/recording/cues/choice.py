"""Asking the user which labels are which."""

from collections.abc import Sequence

from bci.errors import InputError


class LabelError(InputError):
    """The cues cannot be used as they are named. `options` would put that right."""

    def __init__(self, message: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.options = list(options)
