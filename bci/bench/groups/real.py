"""Accuracy on real scalp EEG: screen two runs, and replay the third without its events."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from bci.bench.figure import Bench, Figure
from bci.workflows.replay import replay
from bci.workflows.screen import screen


def accuracy(bench: Bench) -> Iterator[Figure]:
    if bench.real_data is None:
        yield Figure("Accuracy on real EEG", None, note="needs --real-data")
        return
    for method in ("auto", "paper"):
        scores = []
        for last in sorted((bench.real_data / "eegmmidb").glob("S*R11.edf")):
            runs = [last.with_name(last.name.replace("R11", run)) for run in ("R03", "R07", "R11")]
            scores.append(held_out_accuracy(runs, ["T1", "T2"], ["T0"], method))
            yield Figure(f"{method}: eegmmidb {last.name[:4]}, fists against rest", scores[-1])
        target = "≥ 0.77" if method == "auto" else ""
        yield Figure(f"{method}: eegmmidb, mean", fmean(scores) if scores else None, target=target)
        runs = [bench.real_data / "bci2000-motor-eeg" / f"eeg1_{n}.dat" for n in (1, 2, 3)]
        hands = held_out_accuracy(runs, ["StimulusCode=1"], ["StimulusCode=0"], method)
        yield Figure(
            f"{method}: BCI2000 eeg1, hands against rest", hands, target="≥ 0.87" if target else ""
        )


def held_out_accuracy(runs: list[Path], move: list[str], rest: list[str], method: str) -> float:
    model = screen(runs[:-1], move=move, rest=rest, method=method).model
    result = replay(runs[-1], model, move=move, rest=rest).performance
    assert result is not None
    assert result.accuracy is not None
    return result.accuracy
