import msgspec
import pytest

from bci.errors import InputError
from bci.recording import bids
from bci.recording.annotations.exclusions import exclude
from bci.recording.documents import write_model
from bci.recording.journal import Header, journal_path
from bci.recording.text.files import make_folder
from bci.recording.writing.run import RunWriter
from bci.workflows.setup import Setup
from bci.workflows.subjects import SCREENING, Subject, list_subjects

from support import protocol


@pytest.fixture
def subject(tmp_path):
    return Subject.add(tmp_path, "P01")


@pytest.fixture
def record(subject, later):
    def write(at, name=SCREENING, model=None, origin="simulated"):
        header = Header(
            software="test",
            run_id=at,
            subject=subject.label,
            started_at=f"{at}:00+01:00",
            source="sim",
            signal=msgspec.structs.replace(later.signal, origin=origin),
            protocol=protocol(name),
            model=model,
        )
        writer = RunWriter(subject.data, header, bids.Montage())
        writer.write_samples(later.read(0, 1024))
        writer.close("done", 1024, model)
        return writer.path

    return write


def test_a_subject_is_listed_before_any_run_and_never_twice(subject, tmp_path):
    assert Subject.add(tmp_path, " p01 ") == subject
    with pytest.raises(InputError, match="letters"):
        Subject.add(tmp_path, "../P02")
    assert list_subjects(tmp_path) == ["P01"]


def test_the_set_up_is_remembered(subject):
    assert subject.setup() == Setup()
    subject.remember(setup := Setup(source="lsl:amp", exclude=("G01",), hand="left"))
    assert Subject(subject.data, "P01").setup() == setup
    (subject.results / "setup.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        subject.setup()


def test_only_one_days_usable_runs_of_one_origin_are_pooled(subject, record):
    with pytest.raises(InputError, match="Record one"):
        subject.latest_runs(SCREENING)
    record("2025-01-30T09:00")
    record("2025-01-31T08:00", origin="live")
    first, spoilt, damaged, last = (record(f"2025-01-31T1{hour}:00") for hour in range(4))
    exclude(spoilt, "asleep")
    journal_path(damaged).write_text("nonsense\n")
    assert subject.latest_runs(SCREENING) == [last, first]
    runs = subject.runs()
    assert (len(runs), runs[0].duration_s, runs[-1].path) == (6, 2, damaged)
    assert "damaged" in runs[-1].problem


def test_the_newest_trustworthy_model_comes_first(subject, record, model):
    record("2025-01-30T09:00", "hand-feedback", model)
    exclude(record("2025-01-31T09:00", "hand-feedback", model), "a seizure")
    assert [each.made_at.day for each in subject.models()] == [30]
    screened = make_folder(subject.new_model_folder()) / "model.json"
    write_model(screened, model)
    unusable = msgspec.structs.replace(model, usable=False)
    write_model(make_folder(subject.results / "model-20990101-000000-0") / "model.json", unusable)
    newest, older = subject.models()
    assert (newest.path, older.adapted) == (screened, True)
    assert "(simulated)" in newest.description
