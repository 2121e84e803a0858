"""What an epilepsy ward adds to the signal: spikes, seizures, muscles, devices, bad contacts."""
