"""What BIDS sidecars say about where each contact lies."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from bci.recording.reading.sidecars import find_sidecars
from bci.recording.text.tables import read_table

# BIDS defines only `group`; labs add the others under many names.
_COLUMNS = (
    ("group", "shaft", "array"),
    ("tissue", "tissue_type", "matter", "tissue_class"),
    ("region", "anatomy", "anat", "anatomical_region", "brain_area", "roi", "destrieux_label_text"),
)


class Site(NamedTuple):
    group: str | None = None
    tissue: str | None = None
    region: str | None = None


def read_sites(recording: Path | None) -> defaultdict[str, Site]:
    sites = defaultdict[str, Site](Site)
    for ending in ("channels.tsv", "electrodes.tsv") if recording else ():
        assert recording is not None
        for table in find_sidecars(recording, ending)[:1]:
            for row in read_table(table, {"name": ("label", "channel", "electrode")}):
                known = sites[name := row.text("name") or ""]
                found = (next(filter(None, map(row.text, names)), None) for names in _COLUMNS)
                sites[name] = Site(*(new or old for new, old in zip(found, known, strict=True)))
    return sites
