"""The blocks of a downlink. One stream item is one symbol time, for all users or antennas."""

from .companion import same_as_upstream as same_as_upstream
from .precoding import nl1p_precoder, precoder
from .simulation import ber_sink, multiuser_channel, psk_demapper, psk_mapper

__all__ = [
    "ber_sink",
    "multiuser_channel",
    "nl1p_precoder",
    "precoder",
    "psk_demapper",
    "psk_mapper",
]
