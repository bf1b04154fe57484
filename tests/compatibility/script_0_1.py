"""A user's script, written for version 0.1. It must keep running as it stands: never edit it."""

import numpy as np
from gnuradio import onebit


def signs_of_matched_filter(H, s, order):
    x = H.conj().T @ s
    return (np.sign(x.real) + 1j * np.sign(x.imag)) / np.sqrt(2 * len(x))


known, _ = onebit.channel_source(4, 32, seed=1).draw(0, 50)
np.save("channels.npy", known)
H = onebit.load_channels("channels.npy", users=4, antennas=32)
s = np.exp(2j * np.pi * (np.arange(50 * 3 * 4).reshape(50, 3, 4) ** 2 % 7) / 4)
x = onebit.precode(H, s, 4, algorithm="nl1p", threads=1)
print("margin", onebit.margin(H, s, x, 4).mean())

result = onebit.sweep(
    users=4,
    antennas=32,
    order=4,
    snr_db=[0, 4, 8, 12],
    algorithms={"paper": ("nl1p", {"iterations": 500}), "own": signs_of_matched_filter},
    channels=100,
    block_length=10,
    seed=1,
    source=onebit.channel_source(4, 32, file="channels.npy"),
    max_errors=None,
    workers=2,
    checkpoint="run.sweep.json",
    resume=False,
    progress=False,
)
result.save("result.json")
result.save_csv("result.csv")
result.plot("result.pdf")

result = onebit.load_result("result.json")
print("snr", result.snr_for("paper", ber=1e-3))
for label in result.algorithms:
    point = result.curve(label)[0]
    assert result.complete and point.ber_low < point.bit_errors / point.bits < point.ber_high
    print(label, point.expected_ber)
