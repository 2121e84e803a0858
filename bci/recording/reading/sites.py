"""What BIDS sidecars say about where each contact lies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bci.channel_names import match_renamed, namings_of
from bci.recording.layout.electrodes import NAME_COLUMNS
from bci.recording.reading.sidecar_files import find_sidecars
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


def read_sites(
    recording: Path | None, names: Sequence[str] = (), former_names: Mapping[str, str] | None = None
) -> defaultdict[str, Site]:
    """Each contact's site, by its spelling among `names` if it has one there."""
    sites = defaultdict[str, Site](Site)
    namings = namings_of(names, former_names)[::-1]
    for ending in ("channels.tsv", "electrodes.tsv") if recording else ():
        assert recording is not None
        for table in find_sidecars(recording, ending)[:1]:
            rows = {
                row.text("name") or "": row for row in read_table(table, {"name": NAME_COLUMNS})
            }
            matches = match_renamed(rows, namings, table.name)
            for listed, row in rows.items():
                known = sites[name := matches.get(listed, listed)]
                found = (next(filter(None, map(row.text, each)), None) for each in _COLUMNS)
                sites[name] = Site(*(new or old for new, old in zip(found, known, strict=True)))
    return sites
