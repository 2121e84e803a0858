"""`bci doctor`"""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option


def doctor(
    data: Annotated[Path, Option(metavar="DIR", help="Where runs will be recorded.")] = Path(),
    as_json: Annotated[bool, Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Check this machine for what commonly goes wrong, and give the remedy."""
    import json

    import msgspec

    from bci.cli.terminal import say
    from bci.workflows.doctor.examination import examine

    findings = []
    for finding in examine(data):
        findings.append(finding)
        if not as_json:
            say(f"{finding.status:<9}{finding.check:<13}{finding.detail}")
            if finding.remedy:
                say(f"{'':<22}Remedy: {finding.remedy}")
    failed = [finding.check for finding in findings if finding.status == "failed"]
    if as_json:
        say(json.dumps({"ready": not failed, "findings": msgspec.to_builtins(findings)}, indent=2))
    else:
        say(f"\nNot ready: see {', '.join(failed)}." if failed else "\nNothing essential is wrong.")
    if failed:
        raise Exit(1)
