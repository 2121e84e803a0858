"""Checking and refitting a model from the console."""

import msgspec
import pytest

from bci.bench.refits import record_feedback
from bci.workflows.subjects import Subject

from support import RATE_HZ, protocol, simulate_trials, study

pytestmark = pytest.mark.slow


def test_a_refitted_readout_is_offered_for_the_next_run(arrive, tmp_path):
    user = arrive()
    session = user.session
    file = simulate_trials(tmp_path / "s.vhdr", "fingers-screening", 18)
    model = study("fingers", file, subsets=10, permutations=10).model
    weights, offsets = model.readout.weights[::-1], model.readout.offsets[::-1]
    readout = msgspec.structs.replace(model.readout, weights=weights, offsets=offsets)
    plan = protocol("fingers-feedback", trials=12, seed=1, adaptation="guarded")
    astray = msgspec.structs.replace(model, readout=readout)
    record_feedback(session.data, plan, astray, f"channels=16,rate={RATE_HZ},seed=3")
    session.choose(Subject.add(session.data, "sim"))
    session.change(paradigm="fingers", source="sim")
    step = user.open(user.window.feedback)
    user.do(step.refit)
    assert "is taken" in step.verdict.text()
    assert "Refitted on" in step.about_model.text()
