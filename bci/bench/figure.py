"""A measured figure, and what a measurement may need."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec


class Figure(msgspec.Struct, frozen=True):
    name: str
    value: float | None
    unit: str = ""
    target: str = ""
    note: str = ""

    def line(self) -> str:
        value = "not measured" if self.value is None else f"{self.value:.4g} {self.unit}".strip()
        extras = [f"target {self.target}" if self.target else "", self.note]
        return f"  {self.name:<66} {value:>14}  {'; '.join(filter(None, extras))}".rstrip()


@dataclass(frozen=True)
class Bench:
    scratch: Path
    real_data: Path | None


Measurement = Callable[[Bench], Iterator[Figure]]


def best_time_s(work: Callable[[], object], budget_s: float = 1.0, fewest: int = 5) -> float:
    """The shortest of many calls: the other processes on a machine can only add time."""
    work()
    times_s: list[float] = []
    while sum(times_s) < budget_s or len(times_s) < fewest:
        started = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - started)
    return min(times_s)
