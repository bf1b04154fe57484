"""The link for a radio testbed: its blocks, an emulated closed loop, and SigMF recordings."""

from .link import air_emulator, frame_format, known_sequence, receiver, transmitter
from .recording import sigmf_sink

__all__ = [
    "air_emulator",
    "frame_format",
    "known_sequence",
    "receiver",
    "sigmf_sink",
    "transmitter",
]
