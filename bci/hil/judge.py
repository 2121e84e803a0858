"""Holding what was measured against what the scenario expects."""

from collections.abc import Iterator, Sequence
from typing import Literal

import msgspec

from bci.errors import listing
from bci.hil.episodes import Episode
from bci.hil.figures import Figures
from bci.hil.scenario import Expectations, Response, Scenario


class Check(msgspec.Struct, frozen=True):
    name: str
    outcome: Literal["passed", "failed", "skipped"]
    expected: str
    measured: str


def check(name: str, passed: bool, expected: str, measured: str) -> Check:
    return Check(name, "passed" if passed else "failed", expected, measured)


def judge(
    scenario: Scenario, figures: Figures, episodes: Sequence[Episode], slack: float
) -> list[Check]:
    """`slack` multiplies every time limit."""
    checks = list(_whole_run(scenario.expect, figures, slack))
    for episode in episodes:
        fault = scenario.faults[episode.fault]
        label = f"{episode.kind} {episode.fault + 1}"
        if fault.every_s:
            label += f".{round((episode.start_s - fault.at_s) / fault.every_s) + 1}"
        checks += [
            msgspec.structs.replace(each, name=f"{label}: {each.name}")
            for each in _one_fault(fault.expect, episode, slack)
        ]
    return checks


def show(key: str, value: float | None) -> str:
    """A figure, in the unit that its key names."""
    if value is None:
        return "none"
    if key.endswith("_s"):
        return f"{value:.2f} s" if value >= 1 else f"{1000 * value:.1f} ms"
    return f"{100 * value:.1f} %" if key in ("accuracy", "held_share") else f"{value:.0f}"


def _whole_run(expect: Expectations, figures: Figures, slack: float) -> Iterator[Check]:
    for key, limit in msgspec.structs.asdict(expect).items():
        if limit is not None:
            yield _limit(key, getattr(figures, key), limit, slack)


def _limit(key: str, value: float | None, limit: float, slack: float) -> Check:
    """What could not be measured has not been shown, and so fails."""
    limit *= slack if key.endswith("_s") else 1
    least = key == "accuracy"
    passed = value is not None and (value >= limit if least else value <= limit)
    expected = f"at {'least' if least else 'most'} {show(key, limit)}"
    return check(key, passed, expected, show(key, value))


def _one_fault(expect: Response, episode: Episode, slack: float) -> Iterator[Check]:
    held = episode.time_to_hold_s is not None
    reasons = "; ".join(episode.reasons[:4]) if held else "no hold"
    if expect.holds is not None:
        yield check("holds", held == expect.holds, "a hold" if expect.holds else "no hold", reasons)
    for key, value, limit in (
        ("hold_within_s", episode.time_to_hold_s, expect.hold_within_s),
        ("recover_within_s", episode.time_to_recover_s, expect.recover_within_s),
        ("goes_on_within_s", episode.control_back_s, expect.goes_on_within_s),
    ):
        if limit is not None:
            yield _limit(key, value, limit, slack)
    if expect.throughout:
        moved = episode.commands_while_faulty
        measured = f"{moved} other commands" if held else "no hold"
        yield check("throughout", held and not moved, "only holds until it ends", measured)
    if expect.reason is not None:
        yield _mentions("reason", [expect.reason], episode.reasons, reasons)
    if expect.names_channel:
        yield _mentions("names_channel", episode.channels or [], episode.reasons, reasons)
    if expect.logged is not None:
        if episode.notices is None:
            yield Check("logged", "skipped", f"'{expect.logged}'", "not the bench's own server")
        else:
            yield _mentions("logged", [expect.logged], episode.notices, listing(episode.notices, 3))


def _mentions(name: str, wanted: list[str], texts: list[str], otherwise: str) -> Check:
    found = [text for text in texts if any(each.casefold() in text.casefold() for each in wanted)]
    expected = " or ".join(f"'{each}'" for each in wanted)
    return check(name, bool(found), expected, found[0] if found else otherwise)
