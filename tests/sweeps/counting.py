"""What the tests of sweeps share."""

import csv
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

PATIENCE = 120  # seconds; guards against a hang


def counts(result):
    """Everything in a result but the time that it took."""
    return [replace(point, cpu_seconds=0) for point in result.points]


def matched_filter(H, s, order):
    x = H.conj().T @ s
    return x / np.linalg.norm(x)


def csv_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def start_onebit(*words, **keywords):
    command = [sys.executable, "-m", "gnuradio.onebit", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **keywords)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
