"""The live processes and their sockets."""
