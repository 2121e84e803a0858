"""Which electrodes matter: the random search, and the searchlights."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bci.arrays import Floats, Indices
from bci.paradigms.fingers.study.decoding import accuracies
from bci.progress_bar import Progress
from bci.studies.analysis.dataset import Dataset
from bci.studies.parallel import Workers

_NEIGHBOURHOODS = (1, 2, 4, 9, 16, 25)


@dataclass(frozen=True)
class Searchlight:
    name: str
    """Rows × columns, or how many neighbours."""
    accuracies: Floats
    """The accuracy at each position of the searchlight."""
    by_contact: Floats
    """The mean accuracy over the positions that include the contact; NaN if none does."""


def random_search(
    features: Floats, labels: Indices, count: int, seed: int, workers: Workers, progress: Progress
) -> Floats:
    """Each channel's mean accuracy over the random subsets that hold it, as a z-score."""
    random, channels = np.random.default_rng([seed, 1]), features.shape[1]
    sizes = random.integers(1, channels + 1, count)
    subsets = [random.permutation(channels)[:size] for size in sizes]
    found = accuracies(features, labels, subsets, "Searching subsets", workers, progress)
    means = _by_contact(subsets, found, channels)
    return np.nan_to_num((means - np.nanmean(means)) / max(float(np.nanstd(means)), 1e-12))


def searchlights(
    dataset: Dataset, features: Floats, labels: Indices, workers: Workers, progress: Progress
) -> list[Searchlight]:
    """Blocks of every size on a grid; elsewhere, each contact with its nearest neighbours."""
    placed = [name for name in dataset.check.contacts if name in dataset.layout.positions_mm]
    points = dataset.layout.flat(placed)
    rows = np.array([dataset.good.index(n) if n in dataset.good else -1 for n in placed])
    shapes = _blocks(points) or _neighbourhoods(points)
    # A block that includes a bad contact uses its remaining contacts.
    good = {name: [rows[p][rows[p] >= 0] for p in places] for name, places in shapes.items()}
    good = {name: [each for each in places if len(each)] for name, places in good.items()}
    subsets = [each for places in good.values() for each in places]
    found = iter(accuracies(features, labels, subsets, "Moving searchlights", workers, progress))
    lights = []
    for name, places in good.items():
        own = np.array([next(found) for _ in places])
        lights.append(Searchlight(name, own, _by_contact(places, own, features.shape[1])))
    return [each for each in lights if len(each.accuracies)]


def _by_contact(subsets: list[Indices], found: Floats, channels: int) -> Floats:
    totals, counts = np.zeros((2, channels))
    for subset, accuracy in zip(subsets, found, strict=True):
        totals[subset] += accuracy
        counts[subset] += 1
    return np.asarray(totals / np.where(counts > 0, counts, np.nan))


def _blocks(points: Floats) -> dict[str, list[Indices]]:
    """The rectangular blocks of contacts, by size. Empty unless the points fill most of a grid."""
    (xs, column), (ys, row) = (
        np.unique(np.round(each, 1), return_inverse=True) for each in points.T
    )
    if len(xs) * len(ys) > 1.5 * len(points):
        return {}
    return {
        f"{high}×{wide}": [
            np.flatnonzero((row >= y) & (row < y + high) & (column >= x) & (column < x + wide))
            for y, x in product(range(len(ys) - high + 1), range(len(xs) - wide + 1))
        ]
        for high, wide in product(range(1, len(ys) + 1), range(1, len(xs) + 1))
    }


def _neighbourhoods(points: Floats) -> dict[str, list[Indices]]:
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=-1), axis=1, kind="stable")
    sizes = [size for size in _NEIGHBOURHOODS if size <= len(points)]
    return {f"{size} nearest": list(nearest[:, :size]) for size in sizes}
