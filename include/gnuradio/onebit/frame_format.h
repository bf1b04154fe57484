#pragma once

#include <gnuradio/onebit/downlink.h>

#include <string>

namespace gr::onebit {

/// What both ends of the testbed link must agree on, and the frame layout that follows from it.
///
/// A frame is a preamble, sounding passes, header passes, precoded pilots and precoded data, then
/// silence. A pass sends one symbol on each of `beams()` orthogonal beams. Positions and lengths
/// are in symbols unless their name says samples.
struct ONEBIT_API frame_format {
    downlink size;
    int payload_bytes = 256; ///< The most that one frame carries to each user.
    int samples_per_symbol = 4;
    std::string pulse = "rrc"; ///< "rrc" (root raised cosine) or "rect".
    double rolloff = 0.35;
    double peak = 0.7; ///< The largest magnitude that a one-bit sample can reach; 1 is full scale.
    int sounding_passes = 4;
    int gap = 0; ///< Further silence between frames.

    static constexpr int dwell = 8;            ///< Symbols that the preamble spends on each beam.
    static constexpr int header_passes = 12;   ///< Each carries two bits.
    static constexpr int pilots = 32;          ///< Precoded pilots.
    static constexpr int packet_overhead = 10; ///< Bytes of length and CRC.
    static constexpr int tail = 16; ///< Zeros that push the last pulse through a radio's filters.

    /// The least power of two that is at least 16 and at least the number of antennas.
    int beams() const;

    int sounding_start() const { return dwell * beams(); }
    int header_start() const { return sounding_start() + sounding_passes * beams(); }
    int pilots_start() const { return header_start() + header_passes * beams(); }
    int data_symbols() const;
    int precoded_symbols() const { return pilots + data_symbols(); }
    int symbols() const { return pilots_start() + precoded_symbols(); }

    /// The length of the pulse.
    int pulse_span() const;

    /// A frame with the decay of its last pulse and the tail.
    int burst_samples() const { return (symbols() + pulse_span() + tail) * samples_per_symbol; }

    /// From the start of one frame to the start of the next.
    int period_samples() const { return burst_samples() + gap * samples_per_symbol; }
};

/// Returns its argument, or throws std::invalid_argument with what is allowed.
ONEBIT_API frame_format checked(const frame_format& format);

} // namespace gr::onebit
