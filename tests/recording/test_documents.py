import json
from importlib.resources import files

import pytest

import bci
from bci.recording.documents import toml_files

FEEDBACK = (files("bci.protocols") / "hand-feedback.toml").read_text()


def test_the_shipped_protocols_are_those_of_the_paper():
    assert {"hand-free", "rest-baseline"} < set(toml_files("bci.protocols"))
    for name, adaptation in (
        ("hand-screening", "guarded"),
        ("hand-feedback", "learning"),
        ("hand-classic", "classic"),
    ):
        protocol = bci.read_protocol(name)
        assert (protocol.name, protocol.trials, protocol.debounce, protocol.adaptation) == (
            name,
            10,
            5,
            adaptation,
        )
        assert [(phase.label, phase.duration_s) for phase in protocol.phases] == [
            ("move", 4),
            ("rest", 4),
        ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("debounce", "debonce", "unknown key 'debonce'. Did you mean 'debounce'"),
        ("duration_s", "duration", r"unknown key 'phases\[0\].duration'"),
        ('task = "hand-cued"', "", "lacks the key `task`"),
        ("trials = 10", "trials = 0", "'trials'"),
        ("trials = 10", 'trials = "ten"', "'trials'"),
        ("4.0", "nan", "duration_s"),
        ('"learning"', '"lerning"', "'adaptation'.*classic"),
        ('"rest"', '"relax"', "labelled move and rest"),
        ("version = 1", "version = 7", "Upgrade"),
        ("trials = 10", "trials 10", "not valid TOML.*line"),
    ],
)
def test_a_broken_protocol_is_named_with_its_key(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(FEEDBACK.replace(old, new))
    with pytest.raises(bci.InputError, match=f"mine.toml.*{message}"):
        bci.read_protocol(tmp_path / "mine.toml")


def test_unknown_keys_come_before_missing_ones(tmp_path):
    (tmp_path / "mine.toml").write_text('[[phases]]\n[[phases]]\nlabl = "move"')
    with pytest.raises(bci.InputError, match=r"unknown key 'phases\[1\].labl'"):
        bci.read_protocol(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m["features"].update(oder=m["features"].pop("order")), "'features.oder'"),
        (lambda m: m.pop("classifier"), "`classifier`"),
        (lambda m: m["classifier"]["weights"].pop(), "`weights`"),
        (lambda m: m["features"]["banks"][0]["matrix"][0].pop(), "`matrix`"),
        (lambda m: m["features"]["banks"][0]["sections"][0].__setitem__(5, 1.5), "stable"),
        (lambda m: m["features"].update(order=5000), "`order`"),
        (lambda m: m["classifier"]["weights"].__setitem__(0, float("nan")), "not valid JSON"),
        (lambda m: m.update(version=99), "Upgrade"),
        (lambda m: m["guards"]["spectra"]["rest"].pop(), "`guards` does not suit"),
        (lambda m: m["guards"]["spectra"]["responses"][0][0].pop(), "`guards` does not suit"),
        (lambda m: m["guards"].pop("statistics"), "`guards` needs"),
        (lambda m: m["guards"]["banks"][0].update(whitening=[2.0]), "`whitening`"),
        (lambda m: m["guards"]["stand_ins"][0].append([99, 1.0]), "`stand_ins`"),
    ],
)
def test_a_broken_model_is_named_with_its_key(tmp_path, model_file, spoil, message):
    content = json.loads(model_file.read_text(encoding="utf-8"))
    spoil(content)
    (tmp_path / "mine.json").write_text(json.dumps(content))
    with pytest.raises(bci.InputError, match=f"mine.json.*{message}"):
        bci.read_model(tmp_path / "mine.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_files_saved_on_windows_read_the_same(tmp_path, model_file, model, encoding):
    (tmp_path / "m.json").write_text(
        model_file.read_text(encoding="utf-8"), encoding, newline="\r\n"
    )
    (tmp_path / "p.toml").write_text(
        FEEDBACK.replace("Relax", "Détendez"), encoding, newline="\r\n"
    )
    assert bci.read_model(tmp_path / "m.json") == model
    assert bci.read_protocol(tmp_path / "p.toml").phases[1].cue == "Détendez"
