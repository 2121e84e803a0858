"""What the console says of a model that is fit for cued feedback only."""

import pytest

import bci

from support import SMALL

pytestmark = pytest.mark.slow


def test_the_grade_and_the_forecast_show_and_free_use_brings_a_warning(arrive):
    user = arrive()
    session = user.session
    user.add_subject()
    session.change(source=f"sim:{SMALL},effect=0.17,seed=1", patient_window=False)
    step = user.open(user.window.screening)
    step.fast.click()
    step.asked.per_min.setValue(8)
    user.do(step.start)
    assert "fit for cued feedback only" in step.verdict.text()
    assert "at most 8 false openings a minute" in step.verdict.text()
    assert step.figures.grade.text() == "! Fit for cued feedback only"
    assert step.figures.figures[-1][1].text().startswith("false openings a minute")
    assert not step.override.isEnabled()
    step.asked.per_min.setValue(0.5)
    assert step.asked.effect.text().startswith("The threshold would rise. Expect")

    session.record(bci.read_protocol("hand-free"), lambda _: None, model=session.screening.model)
    user.until_run(lambda state: state.command == "close")
    assert user.window.message.text().startswith("Warning: Screening found this model fit for cued")
    assert user.window.message.text().endswith("screen again.")
