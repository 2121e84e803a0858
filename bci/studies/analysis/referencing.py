"""A common average for each shaft or array, and each kind of tissue."""

from dataclasses import dataclass

import numpy as np

from bci.arrays import Floats
from bci.recording.layout import groups_in_names
from bci.recording.reading.sites import read_sites
from bci.studies.analysis.dataset import Dataset

_FEWEST = 3
"""The average of fewer contacts is mostly their own signal."""
_ALL = "all"


@dataclass(frozen=True)
class Reference:
    matrix: Floats
    """(good channels, good channels): each less the mean of its group."""
    groups: dict[str, list[str]]
    regions: dict[str, str]
    """Each contact's anatomical region; failing that, its shaft or array."""

    @property
    def description(self) -> str:
        if len(self.groups) == 1:
            return "one common average"
        return f"a common average for each of {', '.join(self.groups)}"


def reference_by_group(dataset: Dataset, by_tissue: bool) -> Reference:
    """A group too small for its own average uses that of its shaft, or else of all contacts."""
    names, first = dataset.good, dataset.recordings[0]
    sites = read_sites(first.path, first.channels, first.former_names)
    by_name = groups_in_names(dataset.check.contacts)
    shafts = [sites[name].group or by_name.get(name, _ALL) for name in names]
    tissues = [
        f"{shaft} ({tissue})" if by_tissue and (tissue := sites[name].tissue) else shaft
        for name, shaft in zip(names, shafts, strict=True)
    ]
    matrix = np.eye(len(names))
    groups: dict[str, list[str]] = {}
    for row, name in enumerate(names):
        for level in (tissues, shafts, [_ALL] * len(names)):
            if (members := np.array(level) == level[row]).sum() >= _FEWEST:
                matrix[row] -= members / members.sum()
                break
        groups.setdefault(level[row], []).append(name)
    regions = {name: sites[name].region or shaft for name, shaft in zip(names, shafts, strict=True)}
    return Reference(matrix, groups, regions)
