from pathlib import Path

import numpy as np

import bci

from support import run_arguments, runs_in


def test_plugins_that_were_written_for_the_first_release_still_run(site, cli, refused, tmp_path):
    site.add(
        "old-lab",
        {"old_lab.py": (Path(__file__).parent / "first_plugins.py").read_text()},
        sources={"counter": "old_lab:Counter"},
        sensors={"ramp": "old_lab:Ramp"},
        outputs={"phases": "old_lab:Phases"},
    )
    data, heard = tmp_path / "data", tmp_path / "heard.txt"
    more = "--sensor", "ramp:grip", "--output", f"phases:{heard}", "--fast"
    status, _, errors = cli(*run_arguments("rest-baseline", data, *more, source="counter:300"))
    assert status == 0, errors
    (run,) = runs_in(data)
    counts = np.arange(300)
    np.testing.assert_allclose(bci.read(run).read(), [counts, counts / 50], atol=1e-5)
    lines = heard.read_text().splitlines()
    assert (lines[0], lines[-1]) == ("100 Hz", "ended")
    assert cli("verify", run)[0] == 0
    message = refused(*run_arguments("rest-baseline", data, source="counter"))
    assert message == "Error: Give the counter a length, as in counter:100."
