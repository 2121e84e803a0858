import csv
import shutil

import pytest
from distributed import LocalCluster

import bci
from bci.recording.replay.stepping import Changes
from bci.studies.sweep import Setting, Sweep

pytestmark = pytest.mark.slow


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture
def arguments(later_file, screening_file, model_file):
    return (
        "sweep",
        later_file,
        screening_file,
        "--model",
        model_file,
        "--debounce",
        "2,12",
        "--threshold",
        "-0.9",
        "--threshold",
        "0",
    )


def test_each_row_is_the_replay_of_that_setting(cli, tmp_path, arguments, later, model):
    assert cli(*arguments, "--adaptation", "fixed", "--out", tmp_path)[0] == 0
    rows = {(row["debounce"], row["threshold"]): row for row in table(tmp_path / "sweep.tsv")}
    assert len(rows) == 4
    assert float(rows["2", "0.0"]["onset_delay_s"]) == pytest.approx(
        float(rows["12", "0.0"]["onset_delay_s"]) - 0.4, abs=0.05
    )
    assert float(rows["2", "-0.9"]["false_openings_per_min"]) > float(
        rows["2", "0.0"]["false_openings_per_min"]
    )
    alone = bci.replay(later, model, debounce=2, threshold=-0.9, adaptation="fixed").performance
    assert float(table(tmp_path / "runs.tsv")[0]["accuracy"]) == alone.accuracy
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_processes_and_a_cluster_give_identical_results(cli, tmp_path, arguments):
    cli(*arguments, "--out", tmp_path / "one")
    cli(*arguments, "--out", tmp_path / "two", "--jobs", 2)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        cli(*arguments, "--out", tmp_path / "cluster", "--scheduler", cluster.scheduler_address)
    one, two, cluster = (table(tmp_path / name / "runs.tsv") for name in ("one", "two", "cluster"))
    assert len(one) == 8
    assert one == two == cluster


def test_a_name_is_never_a_formula(cli, tmp_path, later_file, model_file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_file, "=1+1.json")
    cli("sweep", later_file, "--model", "=1+1.json", "--out", tmp_path)
    assert table(tmp_path / "sweep.tsv")[0]["model"] == "'=1+1.json"


@pytest.mark.parametrize(
    ("option", "value"),
    [("--debounce", "0"), ("--threshold", "high"), ("--jobs", "0"), ("--move", "T9")],
)
def test_a_wrong_value_is_refused_by_its_option(refused, tmp_path, arguments, option, value):
    assert option in refused(*arguments, option, value, "--out", tmp_path)


def test_only_bids_names_reach_the_outputs(cli, tmp_path, later_file, model_file):
    names = [f"{stem}{later_file.suffix}" for stem in ("sub-P1_task-hand_ieeg", "Mustermann_Erika")]
    for part in later_file.parent.glob(f"{later_file.stem}.*"):
        shutil.copy(part, tmp_path)
    files = [shutil.copy(later_file, tmp_path / name) for name in names]
    cli("sweep", *files, "--model", model_file, "--out", out := tmp_path / "out")
    assert [row["file"] for row in table(out / "runs.tsv")] == [names[0], "file 2"]
    assert not any(b"Mustermann" in each.read_bytes() for each in out.iterdir())


def test_the_rules_are_compared_and_the_older_columns_keep_their_places(
    cli, tmp_path, later_file, model_file
):
    options = "--rule", "debounce,evidence", "--threshold", "0.3,0", "--out", tmp_path
    assert cli("sweep", later_file, "--model", model_file, *options)[0] == 0
    rows = table(tmp_path / "sweep.tsv")
    assert " ".join(rows[0]) == (
        "model debounce adaptation threshold runs accuracy onset_delay_s false_openings_per_min "
        "started movement_time rule"
    )
    assert list(table(tmp_path / "runs.tsv")[0])[-2:] == ["movement_time", "rule"]
    delays_s = {(row["rule"], row["threshold"]): float(row["onset_delay_s"]) for row in rows}
    assert delays_s["evidence", "0.0"] < delays_s["debounce", "0.0"] - 0.1
    assert delays_s["evidence", "0.0"] <= delays_s["evidence", "0.3"]


def test_a_curve_joins_the_thresholds_of_one_rule_in_order():
    settings = [
        Setting("m", Changes(threshold=threshold, rule=rule))
        for threshold in (0.2, -0.2, 0.0)
        for rule in ("debounce", "evidence")
    ]
    curves = Sweep([], {each: [] for each in settings}, simulated=True).curves()
    assert [[(s.changes.rule, s.changes.threshold) for s in curve] for curve in curves] == [
        [(rule, threshold) for threshold in (-0.2, 0.0, 0.2)] for rule in ("debounce", "evidence")
    ]


def test_a_setting_that_never_opens_the_hand_is_still_reported(
    cli, tmp_path, later_file, model_file
):
    options = "--rule", "evidence", "--threshold", "50,60", "--out", tmp_path
    assert cli("sweep", later_file, "--model", model_file, *options)[0] == 0
    assert [row["started"] for row in table(tmp_path / "sweep.tsv")] == ["0.0", "0.0"]


def test_an_unknown_rule_is_refused_with_the_choices(refused, tmp_path, arguments):
    assert "evidence" in refused(*arguments, "--rule", "cusum", "--out", tmp_path)
