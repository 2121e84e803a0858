import pytest

from bci.recording.layout import read_electrodes
from bci.recording.lengths import metres_per

SPELLINGS = {
    1e-3: "mm MM millimeters millimetres Millimetre",
    1e-2: "cm centimeters centimetres",
    1.0: "m meters metre",
    1e-6: "um µm μm micrometres",
}


@pytest.mark.parametrize(
    ("unit", "metres"), [(unit, m) for m, units in SPELLINGS.items() for unit in units.split()]
)
def test_a_length_means_the_same_to_a_tracker_and_in_a_table(tmp_path, unit, metres):
    assert metres_per(unit) == pytest.approx(metres)
    table = tmp_path / "electrodes.csv"
    table.write_text(f"name,x ({unit}),y ({unit})\nG1,2,3", encoding="utf-8")
    assert read_electrodes(table)["G1"] == pytest.approx((2000 * metres, 3000 * metres, 0))


@pytest.mark.parametrize("unit", ["", "n/a", "N", "mV", "ms", "pixels"])
def test_other_units_are_no_lengths(unit):
    assert metres_per(unit) is None
