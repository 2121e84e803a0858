"""A verdict, for people and for build servers."""

import re
from pathlib import Path
from xml.etree import ElementTree

import msgspec

from bci.hil.episodes import Episode
from bci.hil.figures import Figures, StrayHold
from bci.hil.judge import Check, show
from bci.recording.text.files import write_atomically, write_json

_LATE_S = 0.15
_MOST_PASSES_SHOWN = 60
_MOST_STRAYS_SHOWN = 5
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Results(msgspec.Struct, frozen=True, kw_only=True):
    version: int = 1
    software: str
    scenario: str
    passed: bool
    simulated: bool = True
    patient: str
    seconds: float
    slack: float
    recording: str | None
    figures: Figures
    faults: list[Episode]
    stray_holds: list[StrayHold]
    checks: list[Check]

    def count(self, outcome: str) -> int:
        return sum(check.outcome == outcome for check in self.checks)

    @property
    def verdict(self) -> str:
        slack = "" if self.slack == 1 else f", with time limits × {self.slack:g}"
        if self.passed:
            return f"{self.scenario} passed {self.count('passed')} checks{slack}"
        return f"{self.scenario} FAILED {self.count('failed')} of {len(self.checks)} checks{slack}"


def summary(results: Results) -> str:
    figures = msgspec.structs.asdict(results.figures)
    lines = [f"{key:<18} {show(key, value)}" for key, value in figures.items() if value is not None]
    lines += [
        f"Stray hold at {each.at_s:.1f} s: {each.reason}"
        for each in results.stray_holds[:_MOST_STRAYS_SHOWN]
    ]
    lines.append("")
    brief = len(results.checks) > _MOST_PASSES_SHOWN
    width = max(len(check.name) for check in results.checks)
    for check in results.checks:
        if check.outcome != "passed" or not brief:
            mark = {"passed": "ok", "failed": "FAIL", "skipped": "skip"}[check.outcome]
            lines.append(
                f"{mark:<5}{check.name:<{width}}  {check.measured} (expected {check.expected})"
            )
    if not results.passed and results.figures.bench_late_s > _LATE_S:
        lines.append(
            f"\nThe bench itself sent up to {show('_s', results.figures.bench_late_s)} late, which "
            f"a server takes for silence. This machine may be too busy for a fair test."
        )
    return "\n".join([*lines, "", f"{results.verdict}."])


def write_results(folder: Path, results: Results) -> None:
    write_json(folder / "results.json", results)
    write_atomically(folder / "junit.xml", _junit(results))


def _junit(results: Results) -> bytes:
    name = f"bci.hil.{results.scenario}"
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=name,
        tests=str(len(results.checks)),
        failures=str(results.count("failed")),
        errors="0",
        skipped=str(results.count("skipped")),
        time=f"{results.seconds:.3f}",
    )
    for check in results.checks:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=check.name)
        text = _NOT_XML.sub("?", f"{check.measured} (expected {check.expected})")
        if check.outcome != "passed":
            tag = "failure" if check.outcome == "failed" else "skipped"
            ElementTree.SubElement(case, tag, message=text)
        ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
