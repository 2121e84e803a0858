"""The gaps that MNE marks with annotations, in its own files and in those that it exports."""

from collections.abc import Sequence

from bci.recording.recording import GAP_LABELS

_SKIP = "BAD_ACQ_SKIP"


def seams(events: Sequence[tuple[str, int, int]], samples: int) -> list[int]:
    """`events` are (label, start, length)."""
    gaps = {start for label, start, _ in events if label in GAP_LABELS}
    gaps |= {start + length for label, start, length in events if label == _SKIP}
    return sorted(gap for gap in gaps if 0 < gap < samples)
