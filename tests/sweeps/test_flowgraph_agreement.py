import flowgraphs
import numpy as np
import pytest
from gnuradio import gr, onebit


@pytest.mark.parametrize("model", [{}, {"csi_error": 0.05}], ids=["perfect CSI", "imperfect CSI"])
def test_a_flowgraph_and_a_sweep_of_one_downlink_agree(model):
    users, antennas, order, snr_db, channels = 4, 16, 8, 10, 800
    labels = np.random.default_rng(0).integers(order, size=(10 * channels, users))
    sent, sink = flowgraphs.source(labels), onebit.ber_sink(users, order)
    chain = [
        onebit.psk_mapper(users, order),
        onebit.channel_state(users, antennas, seed=1, **model),
        onebit.nl1p_precoder(users, antennas, order),
        onebit.multiuser_channel(users, antennas, snr_db),
        onebit.psk_demapper(users, order),
    ]
    graph = gr.top_block()
    graph.connect(sent, (sink, 0))
    graph.connect(sent, *chain, (sink, 1))
    flowgraphs.run(graph)

    source = onebit.channel_source(users, antennas, 1, **model)
    point = onebit.sweep(users, antennas, order, snr_db, channels=channels, source=source).points[0]
    assert sink.bits() == point.bits
    assert point.ber_high - point.ber_low < 0.15 * point.ber
    assert sink.ber() == pytest.approx(point.ber, abs=point.ber_high - point.ber_low)
    assert sink.ser() == pytest.approx(point.ser, rel=0.1)
