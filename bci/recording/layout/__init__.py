"""Where the contacts lie, for maps and for finding neighbours."""

from bci.recording.layout.choice import choose_layout, parse_layout
from bci.recording.layout.electrodes import read_electrodes, read_positions
from bci.recording.layout.from_names import groups_in_names
from bci.recording.layout.geometry import Layout, grid_positions, squarest_grid

__all__ = [
    "Layout",
    "choose_layout",
    "grid_positions",
    "groups_in_names",
    "parse_layout",
    "read_electrodes",
    "read_positions",
    "squarest_grid",
]
