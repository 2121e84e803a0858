"""The timeline of a run on the bench."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bci.arrays import Flags
from bci.decoding.adaptation import MOVE
from bci.hil.figures import latencies
from bci.hil.results import Results
from bci.hil.trace import Trace
from bci.loop.task import CLOSE, HOLD, OPEN
from bci.recording.text.files import write_atomically
from bci.reports.page import MOVE_COLOUR, PLAIN_COLOUR, REST_COLOUR, figure_style, new_figure

_FAULT_COLOUR = "#CC79A7"
_MOST_LABELS = 16


def write_timeline(path: Path, results: Results, trace: Trace) -> None:
    with figure_style():
        figure = new_figure(6.4)
        lanes, score, latency = figure.subplots(3, sharex=True, height_ratios=[3, 2, 2])
        figure.suptitle(f"{results.verdict} (simulated patient)", x=0.01, ha="left")
        _draw_lanes(lanes, results, trace)

        scores = np.array([message.score for message in trace.messages], dtype=np.float64)
        score.plot(trace.heard_s, scores, color=PLAIN_COLOUR, linewidth=1)
        thresholds = [message.threshold for message in trace.messages]
        score.plot(trace.heard_s, thresholds, color=PLAIN_COLOUR, linewidth=0.6, linestyle="--")
        for start_s, stop_s in trace.stretches(MOVE):
            score.axvspan(start_s, stop_s, color=MOVE_COLOUR, alpha=0.12, linewidth=0)
        score.set_ylabel("Score")

        heard_s, latencies_s = latencies(trace)
        latency.plot(heard_s, 1000 * latencies_s, ".", color=PLAIN_COLOUR, ms=3, label="command")
        if trips := [(e.start_s, 1000 * e.round_trip_s) for e in results.faults if e.round_trip_s]:
            latency.plot(*zip(*trips, strict=True), "D", color=_FAULT_COLOUR, label="pulse")
            latency.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2)
        latency.set(ylabel="Latency (ms)", xlabel="Time (s)")
        latency.set(xlim=(0, max(trace.end_s, 1)), ylim=(0, None))

        picture = io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None})
    write_atomically(path, picture.getvalue())


def _draw_lanes(axes: Axes, results: Results, trace: Trace) -> None:
    commands = np.array([message.command for message in trace.messages], dtype=str)
    faults = [(each.start_s, each.stop_s or trace.end_s) for each in results.faults]
    lanes = {
        "Fault": (faults, _FAULT_COLOUR),
        **{
            preset: (
                [(e.start_s, e.stop_s) for e in trace.ward if e.preset == preset],
                _FAULT_COLOUR,
            )
            for preset in dict.fromkeys(each.preset for each in trace.ward)
        },
        "Patient moves": (trace.stretches(MOVE), "#E69F00"),
        "open": (_runs(trace, commands == OPEN), MOVE_COLOUR),
        "close": (_runs(trace, commands == CLOSE), REST_COLOUR),
        "hold (fault)": (_runs(trace, trace.fault_hold), "black"),
        "hold (other)": (_runs(trace, (commands == HOLD) & ~trace.fault_hold), "#999999"),
    }
    for row, (stretches, colour) in enumerate(lanes.values()):
        bars = [(start_s, stop_s - start_s) for start_s, stop_s in stretches]
        # The edge keeps a fault of one sample visible.
        axes.broken_barh(bars, (row - 0.3, 0.6), color=colour, linewidth=0.8)
    if len(faults) <= _MOST_LABELS:
        for each in results.faults:
            axes.text(each.start_s, -0.4, each.kind, fontsize=8, va="bottom")
    axes.set_yticks(range(len(lanes)), list(lanes))
    axes.set_ylim(len(lanes) - 0.5, -1)


def _runs(trace: Trace, flags: Flags) -> list[tuple[float, float]]:
    """A command stands until the next one is heard."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0))
    times_s = np.append(trace.heard_s, trace.end_s)[edges]
    return list(zip(times_s[::2], times_s[1::2], strict=True))
