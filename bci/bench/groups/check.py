"""The answers of the second-day check, where the right one is known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from bci.bench.figure import Bench, Figure
from bci.bench.patient import screened_model
from bci.decoding.model import Model
from bci.errors import InputError
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read
from bci.recording.recording import Recording
from bci.studies.checking.study import Answer, check_model
from bci.workflows.screen import screen
from bci.workflows.simulate import simulate_file

_PATIENTS = (
    "patient=21,channels=64,rate=1000",
    "patient=22,channels=20,rate=500",
    "patient=23,channels=36,rate=1200,effect=0.6",
    "patient=24,channels=48,rate=512,effect=1.5",
    "patient=25,channels=25,rate=2048,mains=60",
)
_CASES: Mapping[str, tuple[str, Answer]] = {
    "unchanged": ("gains=0", "go on"),
    "new gains": ("gains=0.2", "go on"),
    "spikes and chewing": ("ward=spikes+chewing", "go on"),
    "the best contact dead": ("ward=dead", "go on without these contacts"),
    "a far contact noisy": ("ward=noisy,noisy_at=far", "go on without these contacts"),
    "three contacts bad": ("ward=second-day", "go on without these contacts"),
    "faded to 35 %": ("practice=-0.65", "go on, and let it learn"),
    "moved by two contacts": ("moved=10", "go on, and let it learn"),
    "no response": ("effect=0", "screen again"),
    "no response, spikes and chewing": ("effect=0,ward=spikes+chewing", "screen again"),
}
_SUBJECTS = [f"S{number:03d}" for number in range(15, 21)]
_MOVE, _REST = ["T1", "T2"], ["T0"]
_REAL_TRIALS = 10


def answers(bench: Bench) -> Iterator[Figure]:
    given: dict[str, Counter[str]] = defaultdict(Counter)
    blamed = 0
    for number, patient in enumerate(_PATIENTS):
        model = screened_model(bench.scratch, patient)
        for seed, (case, (settings, right)) in enumerate(_CASES.items(), start=2):
            file = bench.scratch / "checks" / f"{number}-{seed}.vhdr"
            text = f"{patient},day=2,seed={seed},{settings}"
            simulate_file(file, text, read_protocol("hand-check"), None)
            answer, contacts = _answer(read(file), model)
            given[case][answer] += 1
            blamed += contacts * (right != "go on without these contacts")
    for case, (_, right) in _CASES.items():
        yield _row(f"Simulated, {case}", given[case], right)
    yield Figure("Simulated: sound contacts that were called failed", blamed, target="0")
    yield from _real(bench)


def _real(bench: Bench) -> Iterator[Figure]:
    """Two runs are screened, and the check gets the first ten trials of a third."""
    if bench.real_data is None:
        yield Figure("The check on real EEG", None, note="needs --real-data")
        return
    folder, own, others = bench.real_data / "eegmmidb", Counter[str](), Counter[str]()
    for subject, other in zip(_SUBJECTS, _SUBJECTS[1:] + _SUBJECTS[:1], strict=True):
        runs = [folder / f"{subject}{run}.edf" for run in ("R03", "R07")]
        model = screen(runs, move=_MOVE, rest=_REST).model
        for whose, given in ((subject, own), (other, others)):
            run = read(folder / f"{whose}R11.edf")
            events = run.events[: 2 * _REAL_TRIALS]
            short = replace(run, events=events, samples=events[-1].stop)
            given[_answer(short, model, _MOVE, _REST)[0]] += 1
    yield _row("Real EEG, the subject's own model", own, "go on")
    yield _row("Real EEG, another subject's model", others, "go on")


def _answer(
    run: Recording, model: Model, move: Sequence[str] = (), rest: Sequence[str] = ()
) -> tuple[str, int]:
    try:
        check = check_model(run, model, move, rest)
    except InputError:
        return "no answer", 0
    return check.answer, len(check.contacts)


def _row(name: str, given: Counter[str], answer: Answer) -> Figure:
    others = "; ".join(f"{count} {each}" for each, count in given.items() if each != answer)
    return Figure(f"{name}: {answer}", given[answer], f"of {given.total()}", note=others)
