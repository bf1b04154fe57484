"""Channels: random models, users' own files, and the block that tags a stream with them."""

from .block import channel_state
from .loading import load_channels
from .source import ChannelSource, channel_source

__all__ = ["ChannelSource", "channel_source", "channel_state", "load_channels"]
