"""What one of the doctor's checks has to say."""

from typing import Literal

import msgspec

Status = Literal["ok", "warning", "failed"]

# The load that the disk and the processor are measured against.
CHANNELS, RATE_HZ = 64, 2048


class Finding(msgspec.Struct, frozen=True):
    """`failed` means that a live run is impossible, and `warning` that it would lack something."""

    check: str
    status: Status
    detail: str
    remedy: str | None = None
