"""Keeping LSL on this machine."""

import os
from importlib.resources import files


def keep_lsl_on_loopback() -> None:
    """For this process and those it starts. It has no effect once liblsl has been used."""
    os.environ["LSLAPICFG"] = str(files("bci.server") / "lsl-loopback.cfg")
