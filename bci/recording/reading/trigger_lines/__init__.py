"""What one trigger line carries: digital codes, held levels, or pulses."""
