"""Checking this machine for what commonly goes wrong."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import msgspec

from bci.errors import cause_in
from bci.workflows.doctor.disk import check_disk
from bci.workflows.doctor.finding import Finding, Status
from bci.workflows.doctor.probes import PROBES

_PATIENCE_S = 120.0


def examine(data: Path) -> Iterator[Finding]:
    """Run the checks one at a time, so that none disturbs another's timing."""
    for name, probe in PROBES.items():
        yield from run_probe(name, probe.if_broken, probe.remedy)
    yield from check_disk(data)


def run_probe(name: str, if_broken: Status, remedy: str) -> list[Finding]:
    """Run a probe in its own process: a broken native library may abort or hang, not raise."""
    try:
        result = subprocess.run(
            [sys.executable, "-P", "-m", "bci.workflows.doctor.probes", name],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE_S,
            # Use one thread, as the decoder's process does.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return [Finding(name, if_broken, f"No answer within {_PATIENCE_S:g} s.", remedy)]
    try:
        # The findings are on the last line, because libraries may print lines of their own.
        return msgspec.json.decode(result.stdout.splitlines()[-1], type=list[Finding])
    except (IndexError, msgspec.DecodeError):
        cause = cause_in(result.stderr, f"exit status {result.returncode}")
        return [Finding(name, if_broken, f"It does not start ({cause}).", remedy)]
