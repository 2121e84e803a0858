"""A clinic's own hand, from the files that cameras make."""

import io
import wave

import numpy as np
import pytest
from filming import HEIGHT, OPENING, WIDTH, aperture_of, film, hand
from PIL import ExifTags, Image
from pillow_heif import register_heif_opener

from bci.errors import InputError
from bci.server.clip import preparing, video
from bci.server.clip.prepared import read_clip
from bci.server.clip.preparing import keep_clip, prepare_clip
from bci.server.clip.video import read_video

APERTURES = np.linspace(0, 1, 5)


def shown(clip):
    return [aperture_of(clip.at(aperture)) for aperture in APERTURES]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("Hände 手.mp4", {"turns": -1}),
        ("upside down.mp4", {"turns": 2}),
        ("selfie.mp4", {"turns": 1, "flip": True}),
        ("IMG_1.MOV", {"codec": "libx265", "turns": 1, "pixels": "yuv420p10le"}),
        ("a.avi", {"codec": "mjpeg", "pixels": "yuvj420p"}),
        ("a.webm", {"codec": "libvpx"}),
        ("a.gif", {"codec": "gif", "pixels": "rgb8"}),
    ],
)
def test_a_video_is_shown_upright_and_by_aperture(tmp_path, name, settings):
    clip = prepare_clip(film(tmp_path / name, **settings))
    assert Image.open(io.BytesIO(clip.at(0))).size == (WIDTH, HEIGHT)
    assert shown(clip) == pytest.approx(APERTURES, abs=0.05)


@pytest.mark.parametrize(
    "apertures",
    [
        [0] * 25 + OPENING + [1] * 25,
        OPENING[:6] + [0.5] * 25 + OPENING[6:],
        OPENING + [1] * 4 + OPENING[::-2],
        OPENING + OPENING[::-1] + OPENING,
    ],
    ids=["still ends", "a pause", "closes again", "opens twice"],
)
def test_only_the_opening_takes_up_the_range_even_from_a_trembling_camera(tmp_path, apertures):
    clip = prepare_clip(film(tmp_path / "a.mp4", apertures, trembling_px=2))
    assert shown(clip) == pytest.approx(APERTURES, abs=0.1)


def test_a_long_video_is_thinned_where_least_happens(tmp_path, monkeypatch):
    monkeypatch.setattr(video, "_MOST_KEPT", 9)
    path = film(tmp_path / "a.mp4", [0, 0.01] * 20 + OPENING + [1, 0.99] * 20)
    kept = [aperture_of(each.jpeg) for each in video.read_video(path, lambda *_: None)]
    assert len(kept) == 9
    assert np.diff([0, *kept, 1]).max() < 0.26


def test_photographs_come_in_natural_order_upright_and_at_one_size(tmp_path):
    register_heif_opener()
    lying = Image.Exif()
    lying[ExifTags.Base.Orientation] = 6
    first, second, third, fourth, fifth = (Image.fromarray(hand(each)) for each in APERTURES)
    first.convert("RGBA").save(tmp_path / "hand 1.png")
    second.rotate(90, expand=True).save(tmp_path / "Hand 2.JPG", exif=lying)
    third.resize((3 * WIDTH, 3 * HEIGHT)).save(tmp_path / "hand 9.bmp")
    fourth.rotate(90, expand=True).save(tmp_path / "hand 10.tif", exif=lying)
    fifth.save(tmp_path / "hand 100.heic")
    for stray in ("Thumbs.db", "._hand 1.png", "desktop.ini"):
        (tmp_path / stray).write_bytes(b"stray")
    clip = prepare_clip(tmp_path)
    assert shown(clip) == pytest.approx(APERTURES, abs=0.02)
    assert {Image.open(io.BytesIO(each)).size for each in clip.pictures.values()} == {(96, 160)}


def test_a_bad_choice_is_named_with_its_cause_and_nothing_is_kept(tmp_path):
    for name in ("empty", "one", "broken"):
        (tmp_path / name).mkdir()
    for name in ("one/1.jpg", "broken/1.jpg"):
        Image.fromarray(hand(0)).save(tmp_path / name)
    for name in ("broken/2.jpg", "text.mp4", "text.zip"):
        (tmp_path / name).write_text("This is no picture.")
    (tmp_path / "nothing.mp4").touch()
    for name, codec in (("cut.mp4", "libx264"), ("cut.webm", "libvpx")):
        whole = film(tmp_path / name, np.linspace(0, 1, 50), codec).read_bytes()
        (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    film(tmp_path / "still.mp4", [0.5] * 9)
    with wave.open(str(tmp_path / "sound.mp4"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
    causes = {
        "absent.mp4": "Cannot read",
        "empty": "no photographs",
        "one": "only one photograph",
        "one/1.jpg": "single photograph",
        "broken": "2.jpg cannot be read",
        "text.zip": "damaged",
        "still.mp4": "Nothing moves",
    } | dict.fromkeys(
        ("text.mp4", "nothing.mp4", "sound.mp4", "cut.mp4", "cut.webm"), "not a video"
    )
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause) as refusal:
            keep_clip(tmp_path / name, tmp_path / "kept")
        assert str(tmp_path / name) in str(refusal.value)
    assert not (tmp_path / "kept").exists()


def test_a_video_is_read_again_only_if_it_or_its_copy_has_changed(tmp_path, monkeypatch):
    source, folder = film(tmp_path / "a.mp4"), tmp_path / "kept"
    kept = keep_clip(source, folder)
    with monkeypatch.context() as patch:
        patch.delattr(preparing, "prepare_clip")
        assert keep_clip(source, folder) == keep_clip(kept, folder) == kept
    kept.write_bytes(kept.read_bytes()[:-100])
    assert shown(read_clip(keep_clip(source, folder))) == pytest.approx(APERTURES, abs=0.05)
    assert keep_clip(film(source, OPENING[::2]), folder) != kept


def test_a_title_in_a_code_page_does_no_harm(tmp_path):
    video = film(tmp_path / "a.avi", codec="mjpeg", pixels="yuvj420p")
    content = video.read_bytes()
    assert b"Uebung" in content
    video.write_bytes(content.replace(b"Uebung", " Übung".encode("cp1252")))
    assert read_video(video, lambda *_: None)
