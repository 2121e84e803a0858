import pytest

from bci.gui.patient import captions
from bci.gui.patient.captions import Captions, captions_for
from bci.server.subscriber import SILENT


@pytest.mark.parametrize(
    ("reason", "notice"),
    [
        (None, ""),
        ("task: not the time to move", ""),
        ("fault: channel G12 is flat", captions.FAULT),
        ("operator: paused", captions.PAUSED),
        ("ended: all trials are done", captions.ENDED),
        (SILENT, captions.SIGNAL_LOST),
    ],
)
def test_a_notice_explains_any_hold_but_the_tasks_own(message, reason, notice):
    shown = captions_for(message(reason=reason), Captions())
    assert shown.notice == notice
    assert shown.asks_to_move == (not notice)


def test_silence_before_the_first_message_is_only_waiting(message):
    assert captions_for(message(seq=-1, reason=SILENT), Captions()).notice == captions.WAITING


def test_silence_takes_the_cue_away(message):
    assert captions_for(message(reason=SILENT), captions_for(message(), Captions())).cue == ""


def test_a_run_stays_over_until_another_begins(message):
    shown = captions_for(message(reason="ended: stopped"), Captions())
    for _ in range(2):
        shown = captions_for(message(reason=SILENT), shown)
        assert shown.notice == captions.ENDED
    assert captions_for(message(run_id="next"), shown).notice == ""


def test_a_last_message_that_is_read_late_still_ends_the_run(message):
    assert captions_for(message(phase="ended", reason=SILENT), Captions()).notice == captions.ENDED


@pytest.mark.parametrize(
    ("origin", "simulated", "badge"),
    [
        ("live", False, ""),
        ("simulated", True, "SIMULATED"),
        ("playback", True, "PLAYBACK"),
        ("live", True, "SIMULATED"),
    ],
)
def test_whatever_is_not_live_has_a_badge(message, origin, simulated, badge):
    assert captions_for(message(origin=origin, simulated=simulated), Captions()).badge == badge


def test_a_seizure_is_only_a_calm_pause(message):
    shown = captions_for(message(reason="operator: seizure"), Captions())
    assert shown == Captions(cue="", asks_to_move=False, notice=captions.PAUSED)


@pytest.mark.parametrize("phase", ["fingers", "wrist"])
def test_the_movements_of_mapping_stand_out_like_any_move(message, phase):
    assert captions_for(message(phase=phase), Captions()).asks_to_move
