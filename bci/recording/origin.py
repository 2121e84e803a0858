"""The mark that tells a simulated or played-back file from a real one, in any format."""

from bci.decoding.model import Origin


def origin_mark(origin: Origin) -> str:
    return f"bci-origin={origin}"


def origin_in(header_text: str) -> Origin:
    if origin_mark("simulated") in header_text:
        return "simulated"
    return "playback" if origin_mark("playback") in header_text else "live"
