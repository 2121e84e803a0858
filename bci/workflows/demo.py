"""The demonstration: a simulated patient is screened, then moves the hand."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from bci.errors import RunError
from bci.progress_bar import Progress
from bci.recording.text.files import make_folder
from bci.reports.run import write_run_report
from bci.server.control import RunPlan
from bci.server.loopback import keep_lsl_on_loopback
from bci.server.processes import WindowOptions
from bci.server.publisher import PRIVATE_ADDRESS
from bci.studies.scoring.replayed import Replay
from bci.workflows.live import Observer, conduct, plan_run
from bci.workflows.replay import replay
from bci.workflows.screen import screen

SUBJECT = "demo"


def run_demo(
    out: Path,
    *,
    window: bool,
    fast: bool,
    observe: Callable[[RunPlan], AbstractContextManager[Observer]],
    track: Callable[[], AbstractContextManager[Progress]],
    say: Callable[[str], None],
) -> Replay:
    """Writes `out/report.html`, beside the data set and the screening's files."""
    keep_lsl_on_loopback()
    data = make_folder(out) / "data"

    say("1/3 Screening a simulated patient, fast-forwarded.")
    plan = plan_run(
        "hand-screening",
        source="sim",
        subject=SUBJECT,
        data=data,
        fast=True,
        publish=PRIVATE_ADDRESS,
    )
    with observe(plan) as observer:
        outcome = conduct(plan, observer, window=None)
    if not outcome.complete:
        raise RunError("The demo was stopped during screening.")
    with track() as progress:
        screening = screen(outcome.path, out=out / "screening", progress=progress)
    say(screening.verdict)

    say("2/3 Feedback: the patient moves the hand. Ctrl-C ends it early.")
    plan = plan_run(
        "hand-feedback",
        source="sim",
        subject=SUBJECT,
        data=data,
        model=screening.model,
        fast=fast,
        publish=PRIVATE_ADDRESS,
    )
    with observe(plan) as observer:
        outcome = conduct(
            plan, observer, window=WindowOptions() if window else None, window_optional=True
        )

    say("3/3 Writing the report.")
    with track() as progress:
        result = replay(outcome.path, progress=progress)
    write_run_report(out / "report.html", result, screening)
    return result
