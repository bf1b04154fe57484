"""The link for a radio testbed: its blocks, an emulated closed loop, and SigMF recordings."""

from .closed_loop import LinkScore, emulate_link
from .link import air_emulator, frame_format, known_sequence, receiver, transmitter
from .recording import sigmf_sink

__all__ = [
    "LinkScore",
    "air_emulator",
    "emulate_link",
    "frame_format",
    "known_sequence",
    "receiver",
    "sigmf_sink",
    "transmitter",
]
