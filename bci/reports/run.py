"""The report of one run, or of its replay."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bci.loop.task import task_of
from bci.loop.words import in_words
from bci.recording.layout.anatomy import Anatomy
from bci.reports.page import (
    MOVE_COLOUR,
    PLAIN_COLOUR,
    REST_COLOUR,
    embed,
    figure_style,
    new_figure,
    write_page,
)
from bci.studies.scoring.replayed import Replay

if TYPE_CHECKING:
    from bci.studies.screening.study import Screening

_TRIAL_VIEW_S = 8.0
_MOST_TRIALS_DRAWN = 60


def write_run_report(
    path: Path, replay: Replay, screening: "Screening | None" = None, anatomy: Anatomy | None = None
) -> None:
    """With `screening`, the page also tells how the model was made."""
    figures = {}
    if screening:
        # A plain replay need not wait for the training libraries to load.
        from bci.reports.screening import screening_figures

        figures = screening_figures(screening, anatomy)
    with figure_style():
        figures["course"] = embed(_course(replay))
        if replay.pose_names and replay.decisions:
            figures["pose"] = embed(_pose(replay))
        if replay.move_trials and np.isfinite(replay.timeline.score).any():
            figures["trials"] = embed(_trials(replay))
    write_page(
        path, "run.html", replay=replay, screening=screening, figures=figures, in_words=in_words
    )


def _course(replay: Replay) -> Figure:
    timeline = replay.timeline
    time_s = timeline.sample / timeline.rate_hz
    figure = new_figure(4.4)
    scores, hand = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    scores.plot(time_s, timeline.score, color=PLAIN_COLOUR, linewidth=0.7)
    scores.axhline(0, color="black", linestyle="--", linewidth=0.8)
    scores.set_ylabel("Score (threshold at 0)")
    hand.plot(time_s, timeline.aperture, color=REST_COLOUR, linewidth=1.2)
    hand.set(xlabel="Time (s)", ylabel="Aperture (1 is open)", ylim=(-0.05, 1.05))
    hand.set_xlim(0, max(replay.recording.duration_s, 1))
    spans = [
        (t.start / timeline.rate_hz, (t.stop - t.start) / timeline.rate_hz)
        for t in replay.move_trials
    ]
    for axes in (scores, hand):
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=MOVE_COLOUR,
            alpha=0.15,
            linewidth=0,
        )
    keys: list[Artist] = [Patch(color=MOVE_COLOUR, alpha=0.15, label="move cue")] if spans else []
    if timeline.disturbed.size:
        held_s = timeline.disturbed / timeline.rate_hz
        keys += hand.plot(
            held_s, np.ones(len(held_s)), "kx", markersize=4, label="held: fault or pause"
        )
    changes = [
        scores.axvline(each.sample / timeline.rate_hz, color="black", lw=1.2, label="new weights")
        for each in replay.learned
    ]
    if keys := [*keys, *changes[:1]]:
        figure.legend(handles=keys, loc="outside upper right", ncols=3)
    return figure


def _pose(replay: Replay) -> Figure:
    """Each part of the pose that ever has a target, beside that target."""
    rate_hz, names = replay.timeline.rate_hz, replay.pose_names
    poses = np.array([each.pose for each in replay.decisions])
    targets = np.array([cue.target or [0.0] * len(names) for cue in replay.cues])
    cued_s = [cue.sample / rate_hz for cue in replay.cues]
    shown = np.flatnonzero(targets.any(axis=0) | poses.any(axis=0) | (not targets.any()))
    figure = new_figure(1.2 + 1.2 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, part in zip(panels, shown, strict=True):
        axes.step(
            cued_s, targets[:, part], where="post", color=MOVE_COLOUR, ls="--", label="target"
        )
        axes.plot(
            replay.timeline.sample / rate_hz, poses[:, part], color=REST_COLOUR, lw=1, label="shown"
        )
        axes.set_ylabel(f"{names[part]}\n({task_of(replay.protocol).pose_unit})")
    panels[-1].set(xlabel="Time (s)", xlim=(0, max(replay.recording.duration_s, 1)))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def _trials(replay: Replay) -> Figure:
    timeline = replay.timeline
    longest_s = max(trial.stop - trial.start for trial in replay.move_trials) / timeline.rate_hz
    after_cue_s = np.linspace(-1, min(longest_s + 2, _TRIAL_VIEW_S), 200)
    curves = [
        np.interp(
            trial.start + after_cue_s * timeline.rate_hz,
            timeline.sample,
            timeline.score,
            np.nan,
            np.nan,
        )
        for trial in replay.move_trials
    ]
    figure = new_figure(2.8)
    axes = figure.subplots()
    lines = axes.plot(
        after_cue_s, np.transpose(curves[:_MOST_TRIALS_DRAWN]), color="#bbbbbb", linewidth=0.6
    )
    lines[0].set_label("each trial")
    median = [np.nanmedian(at) if np.isfinite(at).any() else np.nan for at in np.transpose(curves)]
    axes.plot(after_cue_s, median, color=MOVE_COLOUR, linewidth=2, label="median")
    axes.axhline(0, color="black", linestyle="--", linewidth=0.8)
    axes.set(xlabel="Time after the move cue (s)", ylabel="Score (threshold at 0)")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
