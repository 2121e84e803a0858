"""Keeping LSL on this machine."""

import os
from importlib.resources import files


def keep_lsl_on_loopback() -> None:
    """Confine LSL to loopback in this process and its children. Call it before liblsl is used."""
    os.environ["LSLAPICFG"] = str(files("bci.server") / "lsl-loopback.cfg")
