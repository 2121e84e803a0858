"""The report of the force study, with the figures of Murphy et al. (2016)."""

import numpy as np

from bci.arrays import Flags
from bci.paradigms.force.study.analysis import Details
from bci.paradigms.force.study.contrasts import REST_VS_FORCE, TITLES, Contrast
from bci.paradigms.force.study.features import MODULATED_P
from bci.paradigms.force.study.result import Result
from bci.paradigms.force.study.search import SHORTLIST
from bci.reports.page import DIVERGING, new_figure, percent
from bci.reports.study import (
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
from bci.studies.analysis.outcome import SIGNIFICANT, Outcome
from bci.studies.statistics import mean_present

_SHOWN_FEATURES = ("6-12 Hz", "12-30 Hz", "130-170 Hz")
_MOST_REGIONS = 12


def sections(outcome: Outcome[Details]) -> list[Section]:
    dataset, details = outcome.dataset, outcome.details
    among = "all features" if details.settings.full_search else f"a shortlist of {SHORTLIST}"
    method = (
        f"The reference is {details.reference.description}. RBF machines, with features, C and γ "
        f"chosen inside each training fold (among {among}); "
        f"{details.settings.repeats} repeats of five folds."
    )
    found = [Section("Results", [_results(details), method, *_confusions(details)])]
    for name, result in details.results.items():
        parts: dict[str, list[Picture | Table]] = {
            "Grips": [_grips(dataset, result)],
            "Spectrograms": [_spectrograms(dataset, result)],
            "Modulation": [_courses(dataset, result), _modulated(dataset, details, result)],
        }
        if isinstance(main := result.contrasts[REST_VS_FORCE], Contrast):
            parts["By contact and region"] = _single_features(dataset, details, result, main)
        found += [Section(titled(title, name, dataset), each) for title, each in parts.items()]
    return found


def _results(details: Details) -> Table:
    rows = []
    for key, title in TITLES.items():
        for name, result in details.results.items():
            cells = [title, name + " (imagined)" * (result.imagined and "imagin" not in name)]
            if isinstance(each := result.contrasts[key], str):
                rows.append([*cells, f"Declined: {each}", "", "", ""])
                continue
            p_values = p_text(each.p_value())
            if len(each.classes) > 2:
                p_values += f" against 33 %; {p_text(each.p_value(0.5))} against 50 %"
            optimistic = f"{percent(each.search.inner_accuracy)}; p = {p_text(each.pooled_p_value)}"
            rows.append([*cells, percent(each.accuracy), p_values, str(each.trials), optimistic])
    return Table(
        ["", "Condition", "Accuracy", "p", "Trials", "Optimistic"],
        rows,
        "The accuracy is that on trials which the selection never saw, and p counts each trial "
        "once. The optimistic figures are what the selection itself scored, and a p that counts "
        "every repeat as new trials; do not quote them.",
    )


def _confusions(details: Details) -> list[Picture]:
    pictures = []
    for name, result in details.results.items():
        done = {key: each for key, each in result.contrasts.items() if isinstance(each, Contrast)}
        if not done:
            continue
        figure = new_figure(2.9)
        panels = figure.subplots(1, len(done), squeeze=False)[0]
        for axes, (key, each) in zip(panels, done.items(), strict=True):
            chance, half = (
                each.class_p_values(p) < SIGNIFICANT for p in (1 / len(each.classes), 0.5)
            )
            marks = [
                "\n" + "*" * a + "~" * b
                for a, b in zip(chance.tolist(), half.tolist(), strict=True)
            ]
            draw_confusion(axes, each.confusion, each.classes, marks)
            axes.set_title(TITLES[key], fontsize=10)
        caption = f"{name}: * is above chance and ~ above 50 %, at a false discovery rate of 5 %."
        pictures.append(picture(figure, caption))
    return pictures


def _grips(dataset: Dataset, result: Result) -> Table:
    rows = []
    for label in dict.fromkeys(each.trial.label for each in result.grips):
        own = [each for each in result.grips if each.trial.label == label]
        delay_s, length_s, peak = np.median([(-g.cue_s, g.offset_s, g.peak) for g in own], axis=0)
        onsets = ", ".join(f"{g.trial.zero / dataset.rate_hz:.2f}" for g in own[:8])
        when = f"{delay_s:.2f} s after the cue" if delay_s else f"at {onsets} s"
        rows.append(
            [label, str(len(own)), when, f"{length_s:.1f} s", f"{peak:.3g}" if peak > 0 else "n/a"]
        )
    return Table(
        ["Event", "Grips", "Onset", "Length", "Peak, in the channel's unit"],
        rows,
        "Imagined trials take the mean onset of the executed ones."
        if result.imagined
        else "Medians. A grip begins and ends where the force passes a tenth of its peak.",
    )


def _spectrograms(dataset: Dataset, result: Result) -> Picture:
    z, times_s = result.features.spectrogram, result.features.times_s
    across = 8 if len(z) > 16 else 3
    down = -(-len(z) // across)
    # A layout engine would take seconds over so many panels.
    figure = new_figure(height_in := 0.8 + down * 8.0 / across * 0.8)
    figure.set_layout_engine("none")
    margins = {"left": 0.07, "right": 0.89, "top": 1 - 0.25 / height_in, "bottom": 0.6 / height_in}
    panels = figure.subplots(
        down, across, squeeze=False, gridspec_kw=margins | {"hspace": 0.3, "wspace": 0.08}
    )
    limit, extent = (
        max(float(np.nanquantile(np.abs(z), 0.995)), 0.5),
        (*times_s[[0, -1]], 0, z.shape[2]),
    )
    for index, (axes, name) in enumerate(zip(panels.ravel(), dataset.good, strict=False)):
        image = axes.imshow(
            z[index].T,
            DIVERGING,
            aspect="auto",
            origin="lower",
            extent=extent,
            vmin=-limit,
            vmax=limit,
        )
        axes.axvline(0, color="k", linewidth=0.5)
        axes.set_title(name, fontsize=7, pad=2)
        axes.set_xticks([0, 5] if index + across >= len(z) else [])
        axes.set_yticks([] if index % across else range(0, z.shape[2], 50 if across < 8 else 100))
    for axes in panels.ravel()[len(z) :]:
        axes.set_visible(False)
    figure.supxlabel("Time from the onset (s)", fontsize=10)
    figure.supylabel("Frequency (Hz)", fontsize=10, x=0.005)
    figure.colorbar(image, cax=figure.add_axes((0.91, 0.3, 0.015, 0.4)), label="Power (z)")
    return picture(figure, f"The mean of {len(result.grips)} grips.")


def _courses(dataset: Dataset, result: Result) -> Picture:
    features, figure = result.features, new_figure(3.0)
    best = np.argsort(-np.nan_to_num(np.abs(mean_present(features.at_onset))).max(axis=1))[:3]
    panels = figure.subplots(1, len(best), sharey=True, squeeze=False)[0]
    for axes, contact in zip(panels, best, strict=True):
        for index, name in enumerate(n for n in _SHOWN_FEATURES if n in features.names):
            z = features.courses[:, contact, features.names.index(name)]
            mean = mean_present(z)
            reach = 1.96 * np.sqrt(mean_present((z - mean) ** 2) / max(len(z) - 1, 1))
            axes.plot(features.times_s, mean, color=colour(index), label=name)
            axes.fill_between(
                features.times_s, mean - reach, mean + reach, color=colour(index), alpha=0.2, lw=0
            )
        axes.axvline(0, color="k", linewidth=0.8)
        axes.axvline(np.mean([each.cue_s for each in result.grips]), color="k", linestyle=":")
        axes.set(xlabel="Time from the onset (s)", title=dataset.good[contact])
    panels[0].set_ylabel("Power (z)")
    panels[-1].legend(fontsize=8)
    return picture(
        figure,
        "The contacts that change most, with 95 % intervals. The dotted line is the mean cue.",
    )


def _by_region(dataset: Dataset, details: Details) -> dict[str, Flags]:
    regions = np.array([details.reference.regions[name] for name in dataset.good])
    return {str(region): regions == region for region in dict.fromkeys(regions)}


def _modulated(dataset: Dataset, details: Details, result: Result) -> Table:
    rows, significant = [], result.modulation_p < MODULATED_P
    for region, own in _by_region(dataset, details).items():
        depths = [d[s] for d, s in zip(result.depth[own].T, significant[own].T, strict=True)]
        cells = [f"{d.mean():+.2f} ({len(d)})" if len(d) else "" for d in depths]
        rows.append([f"{region} ({own.sum()})", *cells])
    return Table(
        ["Region", *result.features.names],
        rows,
        f"The ERD/ERS test: the change in z, as the mean over the contacts (counted in "
        f"brackets) with p < {MODULATED_P}. It tests the largest change in a second, so a few pass "
        f"by chance.",
    )


def _single_features(
    dataset: Dataset, details: Details, result: Result, contrast: Contrast
) -> list[Picture | Table]:
    names = result.features.names
    accuracy = contrast.search.single.reshape(len(dataset.good), len(names))
    passed = contrast.single_p_values.reshape(accuracy.shape) < SIGNIFICANT
    panels = dict(zip(names, 100 * accuracy.T, strict=True))
    ringed = {
        n: np.array(dataset.good)[own].tolist() for n, own in zip(names, passed.T, strict=True)
    }
    regions = sorted(_by_region(dataset, details).items(), key=lambda r: -accuracy[r[1]].max())
    figure = new_figure(0.9 + 0.55 * len(names))
    grid = figure.subplots(len(names), len(regions[:_MOST_REGIONS]), squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        region, own = regions[column]
        axes.stairs(
            *np.histogram(100 * accuracy[own, row], np.arange(30, 101, 5)),
            fill=True,
            color=colour(0),
        )
        axes.axvline(50, color="grey", linestyle=":")
        axes.set(yticks=[], xticks=[50, 100] if row == len(names) - 1 else [], ylim=(0, own.sum()))
        axes.set_title(region[:14] if row == 0 else "", fontsize=9)
        axes.set_ylabel("" if column else names[row], rotation=0, ha="right", fontsize=8)
    figure.supxlabel("Accuracy of a single feature (%)", fontsize=10)
    rows = []
    for region, own in regions:
        contact, kind = np.unravel_index(
            np.where(own[:, None], accuracy, 0).argmax(), accuracy.shape
        )
        chosen = contrast.search.chosen.reshape(accuracy.shape)[own].sum()
        best = f"{dataset.good[contact]}, {names[kind]}: {percent(accuracy[contact, kind])}"
        rows.append(
            [region, f"{passed[own].any(axis=1).sum()} of {own.sum()}", best, f"{chosen:.2f}"]
        )
    return [
        picture(
            contact_panels(dataset, panels, "Accuracy (%)", (50, 100), ringed),
            "Rest against force from each feature alone. A ring is significant at a false "
            "discovery rate of 5 %.",
        ),
        picture(figure, "The same, counted by region and band."),
        Table(
            [
                "Region",
                "Contacts above chance",
                "Best feature (optimistic)",
                "Features selected a fold",
            ],
            rows,
            "Where the sidecars name no region, the shaft stands for it.",
        ),
    ]
