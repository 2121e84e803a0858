"""Files: readers, the BIDS writer, the journal and replay."""
