"""`python -m verimax` runs the binary. The kernelspec uses it: PATH may not lead there."""

import os
import signal
import subprocess
import sys

from ._binary import find_binary

command = [find_binary(), *sys.argv[1:]]
if sys.platform == "win32":
    # Windows cannot replace a process. Ctrl-C and Jupyter's handles are meant for the child.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command, close_fds=False))
os.execv(command[0], command)
