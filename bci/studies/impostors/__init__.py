"""What follows the cues but is not brain: wires, stimulators and muscle."""
