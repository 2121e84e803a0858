"""The formats that can be read, and how to know each one's files."""

from typing import NamedTuple


class Format(NamedTuple):
    name: str
    reader: str
    """`module:function`, so that opening one format does not import the others' libraries."""
    endings: tuple[str, ...]
    """Of what the reader is given, in lower case."""
    parts: tuple[str, ...] = ()
    """The endings of the other files of a set, which have the same name."""
    start: bytes = b""
    """A pattern for the first bytes, where formats share an ending."""
    beside: tuple[str, ...] = ()
    """Or else endings, one of which a file of the same name has."""
    is_folder: bool = False
    libraries: tuple[str, ...] = ()
    """What it needs of the extra `formats`."""
    options: tuple[str, ...] = ()
    """What the reader takes after the path."""


NEURALYNX = Format("Neuralynx", "neuralynx.reader:read_neuralynx", (".ncs",), libraries=("neo",))
MATLAB = Format("MATLAB", "matlab.reader:read_matlab", (".mat",), options=("stream", "rate_hz"))
FORMATS = (
    Format("EDF", "edf.reader:read_edf", (".edf", ".bdf")),
    Format(
        "BrainVision", "brainvision.reader:read_brainvision", (".vhdr",), (".eeg", ".vmrk", ".dat")
    ),
    Format("FIF", "through_mne.plain:read_fif", (".fif", ".fif.gz")),
    Format(
        "BCI2000",
        "bci2000.reader:read_bci2000",
        (".dat",),
        start=rb"[^\n]*(BCI2000V|HeaderLen|SourceCh)=",
    ),
    Format("XDF", "xdf.reader:read_xdf", (".xdf",), options=("stream",)),
    Format("Blackrock", "blackrock.nsx:read_nsx", tuple(f".ns{n}" for n in range(1, 7)), (".nev",)),
    Format("NWB", "nwb.reader:read_nwb", (".nwb",), options=("stream",)),
    MATLAB,
    NEURALYNX,
    Format("Micromed", "micromed:read_micromed", (".trc",), libraries=("neo",)),
    Format(
        "Nihon Kohden",
        "through_mne.nihon_kohden:read_nihon_kohden",
        (".eeg",),
        (".21e", ".log", ".pnt"),
        start=rb"(EEG|QI|DAE)-\d{3}",
    ),
    Format("Persyst", "through_mne.persyst:read_persyst", (".lay",), (".dat",)),
    Format(
        "Nicolet", "through_mne.nicolet:read_nicolet", (".data",), (".head",), beside=(".head",)
    ),
    Format(
        "Curry 7",
        "through_mne.curry:read_curry",
        (".dat",),
        (".dap", ".rs3", ".cef", ".ceo"),
        beside=(".dap", ".rs3"),
        libraries=("curryreader",),
    ),
    Format(
        "Curry",
        "through_mne.curry:read_curry",
        (".cdt",),
        (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
        libraries=("curryreader",),
    ),
    Format("EEGLAB", "through_mne.eeglab:read_eeglab", (".set",), (".fdt",)),
    Format("GDF", "through_mne.gdf:read_gdf", (".gdf",)),
    Format("EGI", "through_mne.egi:read_egi", (".raw",), start=rb"\x00\x00\x00[\x02-\x07]"),
    Format(
        "EGI",
        "through_mne.egi:read_mff",
        (".mff",),
        is_folder=True,
        libraries=("mffpy", "defusedxml"),
    ),
    Format("Neuroscan", "through_mne.cnt:read_neuroscan", (".cnt",), start=rb"(?!RIFF|RF64)"),
    Format(
        "ANT Neuro",
        "through_mne.cnt:read_ant",
        (".cnt",),
        (".evt",),
        start=rb"RIFF|RF64",
        libraries=("antio",),
    ),
    Format("MEF 3", "through_mne.mef:read_mef", (".mefd",), is_folder=True, libraries=("pymef",)),
    Format("Nexstim", "through_mne.plain:read_nexstim", (".nxe",)),
    Format("Neuroelectrics", "through_mne.plain:read_nedf", (".nedf",), libraries=("defusedxml",)),
    Format("BrainVision", "through_mne.plain:read_ahdr", (".ahdr",), (".eeg", ".amrk")),
    Format("CTF", "through_mne.plain:read_ctf", (".ds",), is_folder=True),
    Format("KIT", "through_mne.plain:read_kit", (".con", ".sqd")),
)
