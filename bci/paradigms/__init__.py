"""The paradigms that ship with bci. The rest of the code reaches them only through the registry."""
