"""One-bit precoding for the massive MIMO downlink."""

from .precoders import *  # noqa: F403

__version__ = "0.1.0"
