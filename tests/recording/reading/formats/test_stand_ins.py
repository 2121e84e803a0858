"""Stand-ins on systems that make no links."""

from pathlib import Path

import pytest

from bci.recording.reading.formats.shared.stand_ins import stand_ins


def refuse(*_):
    raise PermissionError


def do_nothing(*_):
    pass


@pytest.mark.parametrize("symlink", [refuse, do_nothing])
@pytest.mark.parametrize("hardlink", [refuse, Path.hardlink_to])
def test_a_file_is_shown_without_symbolic_links(tmp_path, monkeypatch, symlink, hardlink):
    original = tmp_path / "x.eeg"
    original.write_bytes(b"samples")
    monkeypatch.setattr(Path, "symlink_to", symlink)
    monkeypatch.setattr(Path, "hardlink_to", hardlink)
    with stand_ins({"a.EEG": original}) as shown:
        assert shown.read_bytes() == b"samples"
    assert not shown.exists()
    assert original.read_bytes() == b"samples"
