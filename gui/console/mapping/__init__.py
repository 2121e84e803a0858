"""Step 3: map the cortex."""
