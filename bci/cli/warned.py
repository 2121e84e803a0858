"""Showing warnings as plain lines, each once."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from bci.errors import DataWarning

warned: set[str] = set()
"""What the present command has warned of."""


@contextmanager
def plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in warned:
            print(f"Warning: {message}", file=sys.stderr)
        warned.add(str(message))

    warned.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("default", DataWarning)
        warnings.showwarning = show
        yield
