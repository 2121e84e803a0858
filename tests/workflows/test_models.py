import json
import shutil
from pathlib import Path

import msgspec
import pytest

import bci
from bci.decoding.history import History, model_id
from bci.loop.events import Learned
from bci.recording import bids
from bci.recording.annotations.exclusions import exclude
from bci.recording.documents import write_model
from bci.recording.journal import Header, find_journal, journal_path
from bci.recording.models.provenance import screened_from
from bci.recording.text.files import make_folder
from bci.recording.writing.run import RunWriter
from bci.workflows.subjects import Subject

from support import protocol, runs_in

FIXTURES = Path(__file__).parents[1] / "fixtures"


def changed(model, by=0.01, **changes):
    weights = [weight + by for weight in model.classifier.weights]
    classifier = msgspec.structs.replace(model.classifier, weights=weights)
    return msgspec.structs.replace(model, classifier=classifier, **changes)


def end_model(run):
    return run.with_name(run.name.replace("ieeg.vhdr", "endmodel.json"))


@pytest.fixture
def record(tmp_path, later):
    def write(day, first, last, entries=()):
        header = Header(
            software="test",
            run_id=str(day),
            subject="P01",
            started_at=f"2025-01-{day:02d}T09:00:00+01:00",
            source="sim",
            signal=later.signal,
            protocol=protocol("hand-feedback"),
            model=first,
        )
        writer = RunWriter(tmp_path / "data", header, bids.Montage())
        writer.write_samples(later.read(0, 512))
        writer.write_entries(list(entries))
        writer.close("done", 512, last)
        return writer.path

    return write


@pytest.fixture
def listed(cli, tmp_path):
    def run(subject="P01"):
        status, output, errors = cli("models", tmp_path / "data", "--subject", subject, "--json")
        assert status == 0, errors
        return json.loads(output)

    return run


def test_the_lineage_follows_runs_and_forks_and_each_path_gives_its_model(
    record, listed, cli, model, tmp_path
):
    first = record(1, model, changed(model))
    child = bci.read_model(end_model(first))
    record(2, model, changed(model, 0.02))
    learned = record(3, child, changed(child, 0.1, accuracy=0.9), [Learned(9, 8, 0.9, 0.6, ())])
    record(4, child, child)
    members = listed()
    assert [(each["made_by"], each["generation"]) for each in members] == [
        *(("screening", 0), ("adaptation", 1), ("learning", 2), ("adaptation", 1))
    ]
    root, adapted, taught, _ = members
    assert (adapted["parent"], taught["parent"]) == (root["id"], adapted["id"])
    assert (taught["runs"], taught["accuracy"]) == ([learned.stem.removesuffix("_ieeg")], 0.9)
    assert len(adapted["used_in"]) == 2
    # The screened model's own folder is not in the data set.
    assert root["path"] == str(journal_path(first))
    words = cli("models", tmp_path / "data", "--subject", "P01")[1]
    for each in members:
        assert model_id(bci.read_model(each["path"])) == each["id"]
        assert each["path"] in words
    assert Subject(tmp_path / "data", "P01").models()[-1].model == model


def test_unusable_damaged_and_excluded_models_are_listed_as_such(
    record, listed, cli, model, tmp_path
):
    exclude(record(1, model, changed(model)), "a seizure")
    end_model(record(2, model, changed(model, 0.02))).write_text("{")
    journal_path(record(3, model, changed(model, 0.03))).write_text("nonsense\n")
    folder = make_folder(tmp_path / "data" / "models")
    write_model(folder / "model.json", changed(model, 0.04, usable=False, subject="P01"))
    write_model(folder / "model-other.json", changed(model, 0.05, subject="P02"))
    root, excluded, damaged, orphan, unusable = listed()
    assert (excluded["excluded"], damaged["id"], unusable["usable"]) == ("a seizure", None, False)
    assert damaged["parent"] == orphan["parent"] == root["id"]
    assert "not valid JSON" in damaged["problem"]
    words = cli("models", tmp_path / "data", "--subject", "P01")[1]
    assert all(each in words for each in ("EXCLUDED: a seizure", "Damaged", "UNUSABLE"))


@pytest.mark.parametrize(
    ("fixture", "known"), [("v1-feedback", "82db787b"), ("v2-reach-feedback", "fba8773f")]
)
def test_an_earlier_releases_models_have_a_lineage_and_keep_their_ids(
    listed, tmp_path, fixture, known
):
    shutil.copytree(FIXTURES / fixture, tmp_path / "data" / "sub-sim" / "ses-1" / "ieeg")
    screened, adapted = listed("sim")
    assert (screened["id"], adapted["parent"], adapted["made_by"]) == (known, known, "adaptation")
    (run,) = runs_in(tmp_path)
    assert bci.read_model(screened["path"]) == find_journal(run).header.model


def test_models_that_name_each_other_as_parents_are_still_listed(listed, model, tmp_path):
    pair = [changed(model, by, subject="P01") for by in (1, 2)]
    for number, (own, other) in enumerate([pair, pair[::-1]]):
        history = History(made_by="refit", parent=model_id(other))
        folder = make_folder(tmp_path / "data" / str(number))
        write_model(folder / "model.json", msgspec.structs.replace(own, history=history))
    assert len(listed()) == 2


def test_screening_names_our_runs_and_their_newest_model_but_no_other_file(
    record, model, later, screening_file
):
    runs = [record(2, newest := changed(model), None), record(1, model, None)]
    history = screened_from(model, [*map(bci.read, runs), later]).history
    assert history.parent == model_id(newest)
    assert history.runs[0] == runs[0].stem.removesuffix("_ieeg")
    assert "later" not in history.runs[2]
    assert model.history == screened_from(model, [bci.read(screening_file)]).history


def test_writing_over_a_model_keeps_the_earlier_one_beside_it(model, tmp_path):
    file = tmp_path / "model.json"
    file.write_text("damaged")
    for each in (model, model, changed(model)):
        write_model(file, each)
    assert bci.read_model(tmp_path) == changed(model)
    assert bci.read_model(tmp_path / f"model-{model_id(model)}.json") == model
    assert len(list(tmp_path.iterdir())) == 3


def test_a_wrong_folder_subject_or_journal_is_refused(record, refused, cli, tmp_path):
    data = tmp_path / "data"
    assert "no folder" in refused("models", data, "--subject", "P01")
    run = record(1, None, None)
    assert "P01" in refused("models", data, "--subject", "P02")
    assert "no models yet" in cli("models", data, "--subject", "P01")[1]
    with pytest.raises(bci.InputError, match="had no model"):
        bci.read_model(journal_path(run))
