import os
from importlib.resources import files

# Before anything imports pylsl or Qt, here or in a child process.
os.environ["LSLAPICFG"] = str(files("bci.server") / "lsl-loopback.cfg")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
