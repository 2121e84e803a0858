"""Screen two runs, and replay the third."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from bci.bench.figure import Bench, Figure
from bci.bench.groups.real.rivals import RIVALS, rival_accuracy
from bci.recording.reading.opening import read
from bci.studies.scoring.replayed import Replay
from bci.workflows.replay import replay
from bci.workflows.screen import screen

_CHOSEN_ON = ("S001", "S002", "S003", "S004")
_TARGETS = {
    ("auto", "chosen on"): "≥ 0.77",
    ("auto", "not chosen on"): "≥ 0.821",
    ("learning", "not chosen on"): "≥ 0.841",
}
_ABSENT = "pip install bci[bench]"


def accuracy(bench: Bench) -> Iterator[Figure]:
    if bench.real_data is None:
        yield Figure("Accuracy on real EEG", None, note="needs --real-data")
        return
    groups: dict[str, dict[str, dict[str, float | None]]] = {"chosen on": {}, "not chosen on": {}}
    for last in sorted((bench.real_data / "eegmmidb").glob("S*R11.edf")):
        subject = last.name[:4]
        runs = [last.with_name(last.name.replace("R11", run)) for run in ("R03", "R07", "R11")]
        found = _compare(runs, ["T1", "T2"], ["T0"])
        groups["chosen on" if subject in _CHOSEN_ON else "not chosen on"][subject] = found
        for name, value in found.items():
            yield _figure(f"{name}: eegmmidb {subject}, fists against rest", value)
    for group, subjects in groups.items():
        for name in next(iter(subjects.values()), {}):
            values = [value for each in subjects.values() if (value := each[name]) is not None]
            yield _figure(
                f"{name}: mean of the {len(subjects)} subjects {group}",
                fmean(values) if values else None,
                _TARGETS.get((name, group), ""),
            )
    runs = [bench.real_data / "bci2000-motor-eeg" / f"eeg1_{n}.dat" for n in (1, 2, 3)]
    for name, value in _compare(runs, ["StimulusCode=1"], ["StimulusCode=0"]).items():
        target = "≥ 0.87" if name == "auto" else ""
        yield _figure(f"{name}: BCI2000 eeg1, hands against rest", value, target)


def held_out_accuracy(runs: list[Path], move: list[str], rest: list[str], method: str) -> float:
    model = screen(runs[:-1], move=move, rest=rest, method=method).model
    return _accuracy(replay(runs[-1], model, move=move, rest=rest))


def _compare(runs: list[Path], move: list[str], rest: list[str]) -> dict[str, float | None]:
    """Only `learning` is told the last run's cues, each once it is over."""
    *training, test = (read(run) for run in runs)
    model = screen(training, move=move, rest=rest).model
    ours = replay(test, model, move=move, rest=rest)
    return {
        "auto": _accuracy(ours),
        "learning": _accuracy(replay(test, model, adaptation="learning", move=move, rest=rest)),
        "paper": held_out_accuracy(runs, move, rest, "paper"),
    } | {name: rival_accuracy(name, training, ours, move, rest) for name in RIVALS}


def _accuracy(result: Replay) -> float:
    assert result.performance is not None
    assert result.performance.accuracy is not None
    return result.performance.accuracy


def _figure(name: str, value: float | None, target: str = "") -> Figure:
    return Figure(name, value, target=target, note=_ABSENT if value is None else "")
