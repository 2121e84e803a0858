"""Draws docs/images/brain.png, from the mapping report of a simulated patient.

Run it with `.venv/bin/python docs/pictures/brain.py`.
"""

import base64
import io
import re
import tempfile
from pathlib import Path

from PIL import Image

import bci
from bci.workflows.mapping import map_recording
from bci.workflows.simulate import simulate_file


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        run, felt = Path(name) / "mapping.vhdr", Path(name) / "sensations.csv"
        simulate_file(run, "rate=512,seed=1", bci.read_protocol("mapping"), None)
        felt.write_text("contact,body_part\nG37,thumb\nG38,thumb\nG30,index finger\n")
        map_recording(run, task=["fingers"], sensations=felt, out=name)
        page = (Path(name) / "report.html").read_text(encoding="utf-8")
    first = re.findall(r'base64,([^"]+)"', page)[0]
    picture = Image.open(io.BytesIO(base64.b64decode(first))).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(Path(__file__).parents[1] / "images" / "brain.png", optimize=True)


if __name__ == "__main__":
    main()
