"""What decides how hard stored channels are to precode."""

from dataclasses import dataclass

import numpy as np

from .. import _native
from .formats.stored_array import Array
from .loading import StoredChannels

_MOST_CHANNELS = 200
_MOST_WORK = 1 << 28  # K·K·N, summed over the sample
_RANK_TOLERANCE = 1e-6  # a little above the rounding of single precision


@dataclass(frozen=True)
class Statistics:
    """Each array has a value for every channel of a sample that is spread over the file."""

    spread_db: Array  # strongest over weakest user, leaving out silent ones
    silent_users: Array
    condition: Array  # largest over smallest singular value
    rank: Array


def measure(stored: StoredChannels) -> Statistics:
    users, antennas = stored.users, stored.antennas
    count = min(_MOST_CHANNELS, max(1, _MOST_WORK // (users * users * antennas)))
    count = count if stored.is_pool else min(count, stored.count)
    model = _native.ChannelModel()
    model.use_stack(stored.native())
    indices = range(count) if stored.is_pool else [i * stored.count // count for i in range(count)]
    rows = [_of_channel(model.draw(users, antennas, 0, index, 1)[0][0]) for index in indices]
    return Statistics(*map(np.array, zip(*rows, strict=True)))


def _of_channel(channel: Array) -> tuple[float, int, float, int]:
    channel = channel.astype(np.complex128)
    powers = np.mean(np.abs(channel) ** 2, axis=1)
    heard = powers[powers > 0]
    if not len(heard):
        return 0, len(powers), np.inf, 0
    singular = np.linalg.svd(channel, compute_uv=False)
    # A weak user is not a dependent one, so the rank is that of rows with equal power.
    levelled = np.linalg.svd(channel[powers > 0] / np.sqrt(heard)[:, None], compute_uv=False)
    rank = int(np.sum(levelled > _RANK_TOLERANCE * levelled[0]))
    condition = singular[0] / singular[-1] if rank == len(singular) and singular[-1] else np.inf
    return 10 * np.log10(heard.max() / heard.min()), len(powers) - len(heard), condition, rank
