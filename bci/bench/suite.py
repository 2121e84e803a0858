"""The groups of measurements that `bci bench` offers."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

from bci.bench.figure import Bench, Figure
from bci.errors import InputError, listing, suggestion
from bci.registry.paradigms import working_paradigms
from bci.server.loopback import keep_lsl_on_loopback

_OWN_GROUPS = {
    "burg": "kernel:speed",
    "precision": "kernel:precision",
    "offline": "offline:speed",
    "scaling": "scaling:every_channel",
    "live": "live:latency",
    "windows": "live:with_both_windows",
    "console": "console:traces",
    "hand": "hand:frames",
    "long-replay": "offline:long_replay",
    "long-file": "offline:long_file",
    "mapping": "mapping:reliability",
    "soak": "soak:real_time",
    "soak-fast": "soak:fast",
    "simulated": "simulated:accuracy",
    "null": "simulated:nothing_planted",
    "ward": "ward.tables:tables",
    "quick": "quick:both_rules",
    "learning": "learning.tables:tables",
    "check": "check:answers",
    "real": "real.accuracy:accuracy",
    "days": "days:pooling",
    "verdict": "verdict:coverage",
    "rates": "rates:other_rates",
}
DEFAULT_GROUPS = ("burg", "precision", "scaling", "live", "offline")


def all_groups() -> dict[str, list[str]]:
    """Each group's measurements as `module:function`. A paradigm may add to any group."""
    groups = {name: [f"bci.bench.groups.{part}"] for name, part in _OWN_GROUPS.items()}
    added = [each for paradigm in working_paradigms() for each in paradigm.benchmarks.items()]
    for name, part in sorted(added):
        groups.setdefault(name, []).append(part)
    return groups


def measure(groups: Sequence[str], real_data: Path | None) -> Iterator[tuple[str, Figure]]:
    known = all_groups()
    chosen = list(known) if "all" in groups else list(groups or DEFAULT_GROUPS)
    for group in chosen:
        if group not in known:
            raise InputError(
                f"There is no group '{group}'.{suggestion(group, known)} Use all, or any of "
                f"{listing(known, len(known))}."
            )
    keep_lsl_on_loopback()
    for group in chosen:
        with TemporaryDirectory(prefix="bci-bench-") as scratch:
            bench = Bench(Path(scratch), real_data)
            for part in known[group]:
                for figure in resolve_name(part)(bench):
                    yield group, figure
