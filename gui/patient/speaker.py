"""Playing the cues' tones, on a thread of their own: a sound device can be slow to answer."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

from .tones import Notes, notes_for, synthesise

NO_LIBRARY = (
    "The cues are silent because the PortAudio library is missing: install it "
    "(libportaudio2 on Debian and Ubuntu), or run with --mute."
)
NO_DEVICE = (
    "The cues are silent because no sound device answers: connect a speaker and choose it as "
    "the computer's sound output, or run with --mute."
)

_CLOSE_S = 1.0


class CueSpeaker:
    """Sounds cues without ever waiting. `warn` is called at most once, on another thread."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._warned = False
        self._requests: SimpleQueue[Notes | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="cue speaker", daemon=True)
        self._thread.start()

    def announce(self, phase: str) -> None:
        if self._thread.is_alive():
            self._requests.put(notes_for(phase))

    def close(self) -> None:
        self._requests.put(None)
        self._thread.join(_CLOSE_S)

    def _serve(self) -> None:
        try:
            # Loading it probes every device, which can take seconds.
            import sounddevice
        except (ImportError, OSError):
            self._warn(NO_LIBRARY)
            return
        except Exception:  # Its own error class is out of reach when it fails to load.
            self._warn(NO_DEVICE)
            return
        # The first pass only looks for a device, so that a warning comes before the first cue.
        notes: Notes | None = ()
        while notes is not None:
            try:
                rate_hz = sounddevice.query_devices(kind="output")["default_samplerate"]
                if notes:
                    sounddevice.play(synthesise(notes, rate_hz), rate_hz)
            except (sounddevice.PortAudioError, ValueError):
                # A device that was only busy gets another chance with the next cue.
                if not self._warned:
                    self._warned = True
                    self._warn(NO_DEVICE)
            notes = self._newest_request()

    def _newest_request(self) -> Notes | None:
        """Wait for a request, and return the newest: a tone for a past cue would mislead."""
        notes = self._requests.get()
        while notes is not None and not self._requests.empty():
            notes = self._requests.get()
        return notes
