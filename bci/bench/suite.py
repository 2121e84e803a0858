"""The groups of measurements that `bci bench` offers."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from bci.bench.figure import Bench, Figure
from bci.errors import InputError, listing, suggestion
from bci.server.loopback import keep_lsl_on_loopback

GROUPS = {
    "burg": "groups.kernel:speed",
    "precision": "groups.kernel:precision",
    "offline": "groups.offline:speed",
    "scaling": "groups.scaling:every_channel",
    "live": "groups.live:latency",
    "windows": "groups.live:with_both_windows",
    "long-replay": "groups.offline:long_replay",
    "mapping": "groups.mapping:reliability",
    "soak": "groups.soak:real_time",
    "soak-fast": "groups.soak:fast",
    "simulated": "groups.simulated:accuracy",
    "null": "groups.simulated:nothing_planted",
    "real": "groups.real:accuracy",
    "fingers": "studies:fingers",
    "force": "studies:force",
    "reach": "studies:reach",
    "reach-full": "studies:reach_in_full",
    "studies-null": "studies:nothing_planted",
}
DEFAULT_GROUPS = ("burg", "precision", "scaling", "live", "offline")


def measure(groups: Sequence[str], real_data: Path | None) -> Iterator[tuple[str, Figure]]:
    chosen = list(GROUPS) if "all" in groups else list(groups or DEFAULT_GROUPS)
    for group in chosen:
        if group not in GROUPS:
            raise InputError(
                f"There is no group '{group}'.{suggestion(group, GROUPS)} Use all, or any of "
                f"{listing(GROUPS, 20)}."
            )
    keep_lsl_on_loopback()
    for group in chosen:
        module, function = GROUPS[group].split(":")
        with TemporaryDirectory(prefix="bci-bench-") as scratch:
            bench = Bench(Path(scratch), real_data)
            for figure in getattr(import_module(f"bci.bench.{module}"), function)(bench):
                yield group, figure
