"""The core: protocols, tasks, events and the Loop. No I/O, no clock."""
