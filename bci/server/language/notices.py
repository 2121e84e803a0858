"""The texts that the patient's window shows by itself, whatever the protocol."""

WAITING = "Waiting to start."
PAUSED = "Paused. Please relax."
FAULT = "One moment, please. The signal is being checked."
SIGNAL_LOST = "The signal is lost for now. Please relax."
ENDED = "The run is over. Thank you."
SIMULATED, PLAYBACK = "SIMULATED", "PLAYBACK"
TITLE = "bci: patient"

FIXED_TEXTS = (WAITING, PAUSED, FAULT, SIGNAL_LOST, ENDED, SIMULATED, PLAYBACK, TITLE)
