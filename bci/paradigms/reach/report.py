"""The report of the reach study, with the figures of Bundy et al. (2018)."""

from typing import Any

import numpy as np

from bci.arrays import Floats
from bci.paradigms.reach.study.decoder import Data
from bci.paradigms.reach.study.kinematics import STEP_S
from bci.paradigms.reach.study.preparation import LAGS
from bci.paradigms.reach.study.result import Details, Evaluation, Result
from bci.paradigms.reach.study.time_courses import AROUND_ONSET
from bci.paradigms.reach.study.validation import FEATURE, PARTS, TEMPORAL
from bci.paradigms.reach.task import OUTPUTS
from bci.reports.page import new_figure
from bci.reports.study import (
    Picture,
    Section,
    Table,
    colour,
    contact_panels,
    p_text,
    picture,
    titled,
)
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.outcome import Outcome
from bci.studies.statistics import mean_present

_COLUMNS = ("Speed r", "Vx r", "Vy r", "Vz r", "Targets hit")
_PAPER = {
    "The paper, contralateral arm": (0.69, 0.34, 0.35, 0.36, 0.323),
    "The paper, ipsilateral arm": (0.69, 0.46, 0.29, 0.33, 0.348),
}
_MAPPED_AT_S = (-0.3, -0.1, 0.25)
_PATH_POINTS = 30


def sections(outcome: Outcome[Details]) -> list[Section]:
    dataset, details = outcome.dataset, outcome.details
    found = [
        Section(
            "Results", [_results(details), f"The reference is {details.reference.description}."]
        ),
        Section("Features around the onset", [_activity(details), *_comparisons(details)]),
    ]
    for name, result in details.results.items():
        own, data = result.tested_on[name], result.frames.paper
        parts: dict[str, list[Picture | Table]] = {
            "Where the features change": [_maps(dataset, details, name)],
            "Predictions": [_example(data, own), _trajectories(data, own)],
            "Against the surrogates": _surrogates(name, result),
            "Activation patterns": _patterns(dataset, details, result),
        }
        found += [Section(titled(title, name, dataset), each) for title, each in parts.items()]
    return found


def _cells(scores: Floats | tuple[float, ...]) -> list[str]:
    return [*(f"{r:.2f}" for r in scores[:-1]), f"{100 * scores[-1]:.0f} %"]


def _results(details: Details) -> Table:
    rows = []
    for name, result in details.results.items():
        whose = f"{name}: " if len(details.results) > 1 else ""
        lines = {f"{whose}the paper's decoder": result.tested_on[name]}
        lines[f"{whose}the same, on live features and past lags only"] = result.causal
        lines[f"{whose}the live decoder: the last 300 ms, of tuned features"] = result.live
        lines |= {
            f"trained on {name}, tested on {n}": e for n, e in result.tested_on.items() if n != name
        }
        rows += [
            [
                title[0].upper() + title[1:],
                *_cells(np.median(each.real, axis=0)),
                p_text(each.p_value),
            ]
            for title, each in lines.items()
        ]
        cost = np.median(result.causal.real, axis=0) - np.median(
            result.tested_on[name].real, axis=0
        )
        rows.insert(
            len(rows) - len(lines) + 2,
            [
                "… which is what causality costs",
                *(f"{r:+.2f}" for r in cost[:-1]),
                f"{100 * cost[-1]:+.0f} %",
                "",
            ],
        )
    rows += [[title, *_cells(scores), ""] for title, scores in _PAPER.items()]
    splits = len(next(iter(details.results.values())).causal.scores)
    return Table(
        ["", *_COLUMNS, "p"],
        rows,
        f"Medians over {splits} splits of whole trials. p permutes whole trials, and asks whether "
        f"the direction is decoded. The last two rows are from Bundy et al. (2018), for reference "
        f"only: this analysis has not been run on their patients' data.",
    )


def _activity(details: Details) -> Picture:
    figure, times_s = new_figure(5.4), AROUND_ONSET * STEP_S
    speed, *panels = figure.subplots(3, 3, sharex=True).ravel()
    for index, (name, result) in enumerate(details.results.items()):
        speed.plot(times_s, mean_present(result.frames.speeds), color=colour(index), label=name)
        for axes, share in zip(panels, details.courses.active[name].mean(axis=1).T, strict=False):
            axes.plot(times_s, 100 * share, color=colour(index))
    for different in details.courses.different.values():
        for axes, share in zip(panels, different.mean(axis=1).T, strict=False):
            axes.plot(times_s, 100 * share, "k--", linewidth=0.8)
    for axes, kind in zip(panels, details.kinds, strict=False):
        axes.set(title=kind, ylabel="Contacts (%)", ylim=(-2, 102))
    for axes in panels[len(details.kinds) :]:
        axes.set_visible(False)
    speed.set(title="Mean speed", ylabel="m/s")
    speed.legend(fontsize=7)
    figure.supxlabel("Time from the onset (s)", fontsize=10)
    return picture(
        figure,
        "The share of contacts that differ from the hold period, at a false discovery rate of 5 % "
        "(Benjamini-Yekutieli)."
        + " Dashed: those that differ between conditions."
        * bool(details.courses.different),
    )


def _comparisons(details: Details) -> list[Table]:
    return [
        Table(
            ["", *details.kinds],
            [
                ["Peak r", *(f"{own['r']:.2f}" for own in each["timing"].values())],
                [
                    "Lead",
                    *(f"{1000 * own['first_leads_s']:.0f} ms" for own in each["timing"].values()),
                ],
            ],
            "How far {} leads {} in those shares. ".format(*each["conditions"])
            + "Their activation patterns correlate with r = "
            + ", ".join(f"{r:.2f} for {part}" for part, r in each["pattern_r"].items())
            + ".",
        )
        for each in details.comparisons()
    ]


def _maps(dataset: Dataset, details: Details, name: str) -> Picture:
    z = details.courses.mean[name] * details.courses.active[name]
    kinds = list(dict.fromkeys(["mu", "beta 1", details.kinds[-2]]))
    panels = {
        f"{kind}, {1000 * at_s:+.0f} ms": z[
            round(at_s / STEP_S) - AROUND_ONSET[0], :, details.kinds.index(kind)
        ]
        for at_s in _MAPPED_AT_S
        for kind in kinds
    }
    return picture(
        contact_panels(dataset, panels, "z"), "The significant changes only, timed from the onset."
    )


def _example(data: Data, evaluation: Evaluation) -> Picture:
    scores, figure = evaluation.scores[0], new_figure(4.6)
    rows = scores.rows[
        np.isin(data.trial_of[scores.rows], np.unique(data.trial_of[scores.rows])[:8])
    ]
    panels, times_s = figure.subplots(4, sharex=True), np.arange(len(rows)) * STEP_S
    for column, (axes, name) in enumerate(zip(panels, OUTPUTS, strict=True)):
        axes.plot(times_s, data.kinematics[rows, column], color=colour(0), label="actual")
        axes.plot(
            times_s, scores.predicted[: len(rows), column], color=colour(1), lw=1, label="predicted"
        )
        axes.set_ylabel(f"{name} (m/s)")
    panels[-1].set_xlabel("Time (s), with the trials end to end")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return picture(figure, "Held-out trials of the first split.")


def _trajectories(data: Data, evaluation: Evaluation) -> Picture:
    """Each trial's path is stretched to one length, and the paths to each octant are averaged."""
    by_octant: dict[int, list[Floats]] = {}
    for scores in evaluation.scores[:PARTS]:
        for trial in np.unique(data.trial_of[scores.rows]):
            own = data.trial_of[scores.rows] == trial
            paths = np.cumsum(
                [data.kinematics[scores.rows[own], 1:], scores.predicted[own, 1:]], axis=1
            )
            kept = np.linspace(0, own.sum() - 1, _PATH_POINTS).astype(int)
            by_octant.setdefault(int((paths[0, -1] > 0) @ (1, 2, 4)), []).append(
                paths[:, kept] * STEP_S
            )
    means = {octant: np.mean(paths, axis=0) for octant, paths in by_octant.items()}
    figure, reach_m = new_figure(4.4), 1.1 * np.abs(list(means.values())).max()
    for side, title in enumerate(("Actual", "Predicted")):
        axes: Any = figure.add_subplot(1, 2, side + 1, projection="3d")
        for octant, paths in means.items():
            style = {"color": "k" if octant == 7 else colour(octant)}
            axes.plot(*paths[side].T, **style)
            axes.plot(*paths[side, -1], "o", **style)
        limits = (-reach_m, reach_m)
        axes.set(
            title=title,
            xlabel="x (m)",
            ylabel="y (m)",
            zlabel="z (m)",
            xlim=limits,
            ylim=limits,
            zlim=limits,
        )
        axes.set_box_aspect((1, 1, 1), zoom=0.85)
        axes.locator_params(nbins=4)
    return picture(figure, "The mean held-out path to each target, from the summed velocity.")


def _surrogates(name: str, result: Result) -> list[Picture | Table]:
    parts: list[Picture | Table] = []
    for tested, evaluation in result.tested_on.items():
        groups = {"real": evaluation.real} | {
            k: evaluation.surrogate(k) for k in (TEMPORAL, FEATURE)
        }
        figure = new_figure(2.8)
        for column, axes in enumerate(figure.subplots(1, len(_COLUMNS), sharey=True)):
            axes.boxplot([each[:, column] for each in groups.values()], sym="+", widths=0.6)
            axes.set_xticks([1, 2, 3], list(groups), rotation=45, fontsize=8)
            axes.axhline(1 / 8 if column == len(OUTPUTS) else 0, color="grey", linestyle=":")
            axes.set_title(_COLUMNS[column], fontsize=10)
        rows = [
            [
                kind,
                *(
                    f"{cell} (p = {p_text(p)})"
                    for cell, p in zip(
                        _cells(np.median(groups[kind], axis=0)),
                        evaluation.optimistic_p_values(kind),
                        strict=True,
                    )
                ),
            ]
            for kind in (TEMPORAL, FEATURE)
        ]
        where = "" if tested == name else f"Tested on {tested}. "
        parts += [
            picture(
                figure,
                f"{where}The surrogates keep the real switch, so their speed stays correlated.",
            ),
            Table(
                ["Surrogate", *_COLUMNS],
                rows,
                "Medians, and rank-sum tests against the real scores with Bonferroni's correction. "
                "These p-values are optimistic: they pool splits that share most of their trials.",
            ),
        ]
    return parts


def _patterns(dataset: Dataset, details: Details, result: Result) -> list[Picture | Table]:
    figure, places = new_figure(2.9), np.arange(len(details.kinds))
    by_feature, by_lag = figure.subplots(1, 2)
    for index, (part, each) in enumerate(result.importance.items()):
        by_feature.bar(places + (index - 1) * 0.27, each.by_feature, 0.27, color=colour(index))
        by_lag.plot(1000 * STEP_S * LAGS, 100 * each.by_lag, color=colour(index), label=part)
    by_feature.set_xticks(places, details.kinds, rotation=45, fontsize=8)
    by_feature.set_ylabel("Importance")
    by_lag.set(xlabel="Lag (ms); below 0 the brain leads", ylabel="Peaks (%)")
    by_lag.legend(fontsize=8)
    panels = {part: each.by_channel for part, each in result.importance.items()}
    return [
        picture(
            contact_panels(dataset, panels, "Importance", (0, 1)),
            "From the strongest quarter of each pattern (Haufe et al., 2014), scaled from 0 to 1.",
        ),
        picture(figure, "The same by feature, and the lags at which the strongest features peak."),
    ]
