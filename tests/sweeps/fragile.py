"""A precoder with which a test can hold up or kill the process that runs it."""

import os
import signal
import time
from pathlib import Path

import numpy as np


def precode(H, s, order, folder):
    """In `folder`, `hold` makes it slow, `die` kills one process, and `doom` kills them all."""
    folder = Path(folder)
    if (folder / "hold").exists():
        (folder / f"pid-{os.getpid()}").touch()
        time.sleep(0.05)
    if H[0, 0].real > 1:  # only some channels, so that there is work to lose
        if (folder / "die").exists():
            (folder / "die").unlink(missing_ok=True)
            os.kill(os.getpid(), signal.SIGKILL)
        if (folder / "doom").exists():
            os.kill(os.getpid(), signal.SIGKILL)
    x = H.conj().T @ s
    return x / np.linalg.norm(x)
