"""Reading a video once through, in bounded memory, however long or large it is."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from PIL import Image, ImageOps

from bci.errors import InputError
from bci.progress_bar import Progress
from bci.server.clip.likeness import change
from bci.server.clip.pictures import (
    MOST_PICTURES,
    SKETCH_PX,
    Picture,
    as_jpeg,
    opaque,
    shown_size,
    sketch_of,
)

# Plain containers only: a playlist would have FFmpeg open other files, or the network.
_FORMATS = "mov,avi,matroska,gif,apng,mpeg,mpegts,asf,ogg,flv"
# Before release 19, PyAV refuses a title that is not UTF-8. From then on it lacks this keyword.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_MOST_KEPT = 3 * MOST_PICTURES
_THREADS = 4
_LEAST_SHARE, _SLACK_S = 0.8, 0.5


def read_video(path: Path, progress: Progress) -> list[Picture]:
    """The frames, upright. If there are too many, those that add the least are left out."""
    if not path.stat().st_size:
        raise _unreadable(path)
    try:
        with (
            path.open("rb") as file,
            av.open(file, "r", options={"format_whitelist": _FORMATS}, **_ANY_METADATA) as clip,
        ):
            if not clip.streams.video:
                raise InputError(f"{path} has no pictures in it. Choose a video of the hand.")
            return _most_telling(clip, _frames(clip, path, progress))
    except av.FFmpegError as error:
        raise _unreadable(path) from error


def _unreadable(path: Path) -> InputError:
    return InputError(
        f"{path} is not a video, or is damaged or cut short. Copy it again from the camera, or "
        f"choose an MP4, MOV, AVI, WebM or GIF file."
    )


def _frames(clip: InputContainer, path: Path, progress: Progress) -> Iterator[av.VideoFrame]:
    stream = clip.streams.best("video") or clip.streams.video[0]
    assert isinstance(stream, av.VideoStream)
    if (codec := stream.codec_context) is None:
        raise _unreadable(path)
    codec.thread_type, codec.thread_count = "AUTO", _THREADS
    tick_s = float(stream.time_base or 0)
    length_s = (stream.duration or 0) * tick_s or (clip.duration or 0) / av.time_base
    start, reached_s = stream.start_time or 0, 0.0
    for packet in clip.demux(stream):
        if packet.is_corrupt:
            raise _unreadable(path)
        if (time := packet.dts if packet.pts is None else packet.pts) is not None:
            reached_s = max(reached_s, (time - start + (packet.duration or 0)) * tick_s)
        progress("Reading the video", min(reached_s / length_s, 1) if length_s else 0)
        yield from packet.decode()
    if reached_s < min(_LEAST_SHARE * length_s, length_s - _SLACK_S):
        raise _unreadable(path)


def _most_telling(clip: InputContainer, frames: Iterator[av.VideoFrame]) -> list[Picture]:
    kept: list[Picture] = []
    gaps: list[float] = []
    size, flipped, turns = None, False, 0
    for frame in frames:
        if size is None:
            flipped, turns = _way_up(frame)
            size = _size_before_turning(clip, frame, turns)
        sketch = sketch_of(_scaled(frame, SKETCH_PX))
        gap = change(kept[-1].sketch, sketch) if kept else np.inf
        if gap == 0 or (len(kept) == _MOST_KEPT and gap <= min(gaps)):
            continue
        image = ImageOps.mirror(_scaled(frame, size)) if flipped else _scaled(frame, size)
        kept.append(Picture(as_jpeg(image.rotate(-90 * turns, expand=True)), sketch))
        gaps.append(gap)
        if len(kept) > _MOST_KEPT:
            least = int(np.argmin(gaps[:-1]))
            del kept[least], gaps[least]
            gaps[least] = change(kept[least - 1].sketch, kept[least].sketch)
    return kept


def _way_up(frame: av.VideoFrame) -> tuple[bool, int]:
    """Whether a player flips the frame, and by how many quarters it then turns it clockwise.

    The phone's tag is a matrix that moves the pixel (x, y) to (a·x + c·y, b·x + d·y).
    """
    if (tag := frame.side_data.get("DISPLAYMATRIX")) is None:
        return False, 0
    a, b, _, c, d = np.frombuffer(bytes(tag), np.int32)[:5].tolist()
    sign = -1 if a * d < b * c else 1
    return sign < 0, round(math.atan2(sign * b, sign * a) / (math.pi / 2)) % 4


def _size_before_turning(clip: InputContainer, frame: av.VideoFrame, turns: int) -> tuple[int, int]:
    # A camcorder's pixels are not square.
    width = frame.width * float(clip.streams.video[0].sample_aspect_ratio or 1)
    if turns % 2:
        return shown_size(frame.height, width)[::-1]
    return shown_size(width, frame.height)


def _scaled(frame: av.VideoFrame, size: tuple[int, int]) -> Image.Image:
    has_alpha = frame.format.has_palette or any(each.is_alpha for each in frame.format.components)
    scaled = frame.reformat(*size, "rgba" if has_alpha else "rgb24", interpolation="AREA")
    return opaque(Image.fromarray(scaled.to_ndarray()))
