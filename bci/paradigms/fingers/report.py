"""The report of the finger study, with the figures of van den Boom et al. (2021)."""

import numpy as np

from bci.arrays import Floats
from bci.paradigms.fingers.study.maps import ALL
from bci.paradigms.fingers.study.result import HIGH, LOW, Result
from bci.reports.contacts import draw_traces
from bci.reports.page import PLAIN_COLOUR, new_figure, number, percent
from bci.reports.study import (
    SEQUENTIAL,
    Picture,
    Section,
    Table,
    colour,
    contact_panels,
    draw_confusion,
    p_text,
    picture,
    titled,
)
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.outcome import Outcome

_MOST_VIOLINS = 40


def sections(outcome: Outcome[dict[str, Result]]) -> list[Section]:
    dataset, found = outcome.dataset, [Section("Results", [_results(outcome.details)])]
    for name, result in outcome.details.items():
        parts: dict[str, list[Picture | Table]] = {
            "Where the power changes": [_map(dataset, result, band) for band in result.maps],
            "When it changes": [
                _responses(dataset, result),
                _every_course(dataset, result),
                _times(result),
            ],
            "Choosing the window, on one half": [_sweep(result)],
            "The test, on the other half": [_confusion(result)],
            "Which electrodes matter": [*_contacts(dataset, result)],
        }
        found += [Section(titled(title, name, dataset), each) for title, each in parts.items()]
    return found


def _results(results: dict[str, Result]) -> Table:
    def column(result: Result) -> list[str]:
        test, (from_s, to_s) = result.test, result.sweep.window_s
        shares = zip(result.labels, np.diag(test.confusion), strict=True)
        return [
            percent(test.accuracy),
            ", ".join(f"{label} {100 * share:.0f} %" for label, share in shares),
            percent(test.chance_threshold),
            f"{p_text(test.p_value)} ({test.permutations:,} permutations)",
            f"{1000 * from_s:.0f}–{1000 * to_s:.0f} ms",
            f"{result.tested} of {sum(result.counts)}",
        ]

    names = ["Accuracy", "By finger", "Chance threshold", "p", "Best window", "Held-out trials"]
    paper = [
        "93 %",
        "thumb 100 %, index 93 %, little 87 %",
        "45 %",
        "< 0.05",
        "450–3450 ms",
        "about 45",
    ]
    return Table(
        ["", *results, "The paper's patient"],
        list(zip(names, *map(column, results.values()), paper, strict=True)),
        "The last column is from van den Boom et al. (2021), for reference only: this analysis has "
        "not been run on their patient's data.",
    )


def _band_words(result: Result, band: str) -> str:
    return "{} band, {:g}–{:g} Hz".format(band.capitalize(), *result.maps[band].band_hz)


def _map(dataset: Dataset, result: Result, band: str) -> Picture:
    shown, names = result.maps[band], [*result.labels, ALL]
    ringed = {
        n: np.array(dataset.good)[own].tolist()
        for n, own in zip(names, shown.significant, strict=True)
    }
    figure = contact_panels(dataset, dict(zip(names, shown.t, strict=True)), "t", ringed=ringed)
    how = "the measured movement" if result.reaction_s else "attempted movement"
    return picture(
        figure,
        f"{_band_words(result, band)}: {how} against the 2 s before the cue. A ring is p < 0.05 "
        f"after Bonferroni's correction ({shown.significant[-1].mean():.0%} of the contacts, for "
        f"all fingers together), and a cross a bad contact.",
    )


def _responses(dataset: Dataset, result: Result) -> Picture:
    figure, best = new_figure(3.2), int(np.abs(result.maps[HIGH].t[-1]).argmax())
    spectrum, *courses = figure.subplots(1, 3)
    for level, style, label in zip(
        result.spectra[:, best], ("-", "--"), ("move", "rest"), strict=True
    ):
        spectrum.plot(np.arange(2, len(level)), level[2:], style, color=PLAIN_COLOUR, label=label)
    spectrum.set(xlabel="Frequency (Hz)", ylabel="log10 power (µV²/Hz)", title=dataset.good[best])
    spectrum.legend()
    for axes, band, sign in zip(courses, (HIGH, LOW), (1, -1), strict=True):
        for row, label in enumerate([*result.labels, ALL]):
            if (course := result.maps[band].mean_course(row, sign)) is not None:
                axes.plot(
                    result.times_s, course, color="k" if label == ALL else colour(row), label=label
                )
        for time_s in (0, result.trial_s):
            axes.axvline(time_s, color="grey", linestyle=":")
        axes.set(
            xlabel="Time from the cue (s)",
            ylabel="Change in power (µV²)",
            title=_band_words(result, band),
        )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7)
    return picture(
        figure,
        "The spectra of the strongest contact; and the power over the contacts where it rose (high "
        "band) or fell (low band) significantly. Dotted lines mark the cue's start and end.",
    )


def _every_course(dataset: Dataset, result: Result) -> Picture:
    figure = new_figure(6.0)
    colours = [*map(colour, range(len(result.labels))), "k"]
    courses = dict(zip(dataset.good, result.maps[HIGH].courses.transpose(1, 0, 2), strict=True))
    span = draw_traces(figure.subplots(), dataset.layout, courses, colours)
    return picture(
        figure,
        f"{_band_words(result, HIGH)} at each contact, from {result.times_s[0]:g} to "
        f"{result.times_s[-1]:g} s, in the colours above. The scale is the same for all, and spans "
        f"{span:.3g} µV².",
    )


def _times(result: Result) -> Table:
    high, low = result.peak_times_s(HIGH), result.peak_times_s(LOW)
    return Table(
        ["", "Peak of the high band", "Trough of the low band", "Median reaction time"],
        [[n, *(number(each.get(n), "s") for each in (high, low, result.reaction_s))] for n in high],
        "From the cue. A reaction time needs a glove or an EMG channel.",
    )


def _sweep(result: Result) -> Picture:
    sweep, figure = result.sweep, new_figure(3.3)
    panels = figure.subplots(1, 3, sharey=True)
    centres_s, sizes_s = np.meshgrid(sweep.centres_s, sweep.sizes_s)
    shown: list[tuple[Floats, Floats, str]] = [
        (centres_s, sweep.accuracy, "Window's centre (s)"),
        (centres_s + sizes_s / 2, sweep.accuracy, "Window's end (s)"),
        (centres_s, sweep.smoothed, "Window's centre (s), smoothed"),
    ]
    for axes, (across_s, values, label) in zip(panels, shown, strict=True):
        mesh = axes.pcolormesh(across_s, sizes_s, 100 * values, cmap=SEQUENTIAL, vmin=0, vmax=100)
        outside = np.where(sweep.inside | np.isnan(values), np.nan, 0)
        axes.pcolormesh(across_s, sizes_s, outside, cmap="Greys", vmin=0, vmax=1, alpha=0.55)
        axes.set_xlabel(label)
    from_s, to_s = sweep.window_s
    panels[2].plot((from_s + to_s) / 2, to_s - from_s, "k+", markersize=12, clip_on=False)
    panels[0].set_ylabel("Window's size (s)")
    panels[1].set_xlim(0, result.trial_s + 2)
    figure.colorbar(mesh, ax=panels[2], label="Accuracy (%)")
    return picture(
        figure,
        "Pale windows reach beyond the trial, and cannot be chosen. The cross is the choice.",
    )


def _confusion(result: Result) -> Picture:
    figure, test = new_figure(3.0), result.test
    marks = [" *" if p < 0.05 else "" for p in test.class_p_values]
    draw_confusion(figure.subplots(), test.confusion, result.labels, marks)
    return picture(
        figure, "A linear SVM, leaving one trial out. A star is p < 0.05 by permutation."
    )


def _contacts(dataset: Dataset, result: Result) -> list[Picture]:
    wanted = ("2×2", "3×3", "4 nearest", "9 nearest")
    lights = [each for each in result.searchlights if each.name in wanted] or result.searchlights[
        :1
    ]
    panels = {f"Searchlight, {each.name}": 100 * each.by_contact for each in lights}
    limits = 100 / len(result.labels), 100
    return [
        picture(
            contact_panels(dataset, {"Random search": result.search_z}, "z"),
            "The mean accuracy of the random subsets that hold each contact, as a z-score.",
        ),
        picture(
            contact_panels(dataset, panels, "Accuracy (%)", limits),
            "The mean accuracy of the searchlights that hold each contact.",
        ),
        _block_sizes(result),
    ]


def _block_sizes(result: Result) -> Picture:
    lights = sorted(result.searchlights, key=lambda each: -len(each.accuracies))[:_MOST_VIOLINS]
    figure = new_figure(3.2)
    axes = figure.subplots()
    for place, light in enumerate(lights):
        if np.ptp(light.accuracies) > 0:
            axes.set_prop_cycle(color=[colour(0)])
            axes.violinplot(100 * light.accuracies, [place], showextrema=False, widths=0.8)
        axes.hlines(100 * light.accuracies.max(), place - 0.35, place + 0.35, color="k")
    for level in (1 / len(result.labels), result.test.chance_threshold):
        axes.axhline(100 * level, color=colour(0), linestyle=":")
    axes.set_xticks(range(len(lights)), [each.name for each in lights], rotation=90, fontsize=8)
    axes.set(
        xlabel="Searchlight (rows × columns, or neighbours)", ylabel="Accuracy (%)", ylim=(0, 103)
    )
    return picture(
        figure,
        "The accuracy at every place; results.json has the larger blocks too. A bar is the best "
        "place, which is optimistic. The dotted lines are chance, and its threshold.",
    )
