import numpy as np
import pytest
from scipy import signal

from bci.errors import InputError
from bci.simulator.simulation import Simulation

RATE_HZ = 400


def patient(text="", channels=36):
    return Simulation(f"channels={channels},rate={RATE_HZ},{text}", None)


def added_power(text, seconds=20):
    """The high gamma that effort adds at the best contact, in each half of the time."""
    moving, resting = patient(text, 9).cortex, patient(text, 9).cortex
    effort = np.ones(seconds * RATE_HZ)
    added = (moving.take(effort) - resting.take(0 * effort))[moving.gamma_share.argmax()]
    high = signal.sosfiltfilt(signal.butter(4, 70, "highpass", fs=RATE_HZ, output="sos"), added)
    return high.reshape(2, -1).var(axis=1)


def test_on_the_first_day_nothing_has_changed_yet():
    plain, changing = patient(), patient("practice=0.3,shift=2,gains=0.5")
    assert (plain.take(500)[0] == changing.take(500)[0]).all()
    assert "day" not in plain.settings_text


@pytest.mark.parametrize(("practice", "share"), [(0.25, 2.0), (-0.15, 0.4), (-0.5, 0.0)])
def test_practice_changes_the_response_day_by_day(practice, share):
    ratio = added_power(f"day=5,practice={practice}") / added_power("day=5")
    np.testing.assert_allclose(ratio, share, atol=0.01)


def test_a_tiring_patient_responds_less_as_the_run_goes_on():
    ratio = added_power("tiring=0.5", 120) / added_power("", 120)
    np.testing.assert_allclose(ratio, [0.72, 0.36], atol=0.02)


@pytest.mark.parametrize("paradigm", ["hand", "fingers", "force", "reach"])
def test_the_response_moves_and_the_bad_contacts_stay(paradigm):
    first, later, direct = (
        patient(f"paradigm={paradigm},{text}").cortex for text in ("", "day=6,shift=2", "moved=10")
    )
    assert np.linalg.norm(later.centre_mm - first.centre_mm) == pytest.approx(10)
    assert later.gamma_share.argmax() != first.gamma_share.argmax()
    assert (later.areas == direct.areas).all()
    assert later.bad_contacts == first.bad_contacts


def test_each_day_has_gains_of_its_own():
    def gains(text):
        with_gains, without = (patient(f"{text},mains=0,gains={g}").take(800)[0] for g in (0.3, 0))
        return np.log(with_gains.std(axis=1)[1:] + 1) - np.log(without.std(axis=1)[1:] + 1)

    assert 0.2 < gains("day=2").std() < 0.4
    np.testing.assert_allclose(gains("day=2"), gains("day=2,seed=1"), atol=0.15)
    assert np.abs(gains("day=2") - gains("day=3")).max() > 0.4


def test_the_recorded_settings_give_the_same_signal_in_any_blocks():
    first = patient("paradigm=reach,day=3,practice=0.1,tiring=0.2,shift=1.5,moved=2,gains=0.2")
    again = Simulation(first.settings_text, None)
    assert (first.take(300)[0] == np.hstack([again.take(n)[0] for n in (7, 293)])).all()


@pytest.mark.parametrize("text", ["day=0", "tiring=2", "shift=nan", "moved=far"])
def test_an_impossible_day_is_refused(text):
    with pytest.raises(InputError, match=text.partition("=")[0]):
        patient(text)
