#pragma once

#include <gnuradio/onebit/precoding_engine.h>

#include <cstdint>
#include <string>
#include <vector>

namespace gr::onebit {

/// How the transmitter precodes, and how it treats its users' reports. Ages are in frames.
struct transmitter_settings {
    std::string algorithm = "fast";
    option_values options = {};
    int threads = 1;     ///< 0 uses every processor.
    int max_age = 16;    ///< An older report is late, and is not used.
    int drop_after = 0;  ///< Stop serving a user whose channel is older than this; 0 never does.
    bool predict = true; ///< Move each reported row along its recent slope, to make up for its age.
};

/// What the transmitter has counted, over all users.
struct feedback_counts {
    std::uint64_t accepted = 0;
    std::uint64_t late = 0;      ///< Too old, out of order or repeated.
    std::uint64_t lost = 0;      ///< Frames that a known user did not report on in time.
    std::uint64_t malformed = 0; ///< Not a report, or not one for this link.
    int oldest = 0; ///< The most frames from a sounding to the first frame that used it.
};

/// What a receiver has counted, and its latest estimates.
struct receiver_status {
    std::uint64_t frames = 0;       ///< Frames found.
    std::uint64_t missed = 0;       ///< Frames between those, which were not found.
    std::uint64_t packets = 0;      ///< Frames that were precoded for this user.
    std::uint64_t crc_failures = 0; ///< Packets that were damaged.
    std::uint64_t bits = 0;         ///< Payload bits compared with the known sequence.
    std::uint64_t bit_errors = 0;
    double snr_db = 0;           ///< Of the sounding, which has no array gain.
    double frequency_offset = 0; ///< As a fraction of the symbol rate.
    double clock_offset_ppm = 0; ///< Positive when the receiver's clock is fast.
};

/// The impairments of the emulated air. Frequencies are fractions of the symbol rate.
struct air_settings {
    double snr_db = 20; ///< As in the model, after the matched filter.
    std::uint64_t seed = 0;
    double doppler = 4e-6;            ///< The largest Doppler shift; 0 holds the channel still.
    double gain_spread_db = 1;        ///< Each antenna's gain is uniform within ± this.
    double delay = 4;                 ///< Each user's delay is uniform up to this many symbols.
    double frequency_offset = 0.01;   ///< Each user's is uniform within ± this.
    double clock_offset_ppm = 20;     ///< Each user's clock is this much fast or this much slow.
    std::vector<cfloat> channel = {}; ///< H at the start, user by user; empty for Rayleigh.
};

/// The offsets that the emulated air drew for one user.
struct user_offsets {
    double delay;
    double frequency_offset;
    double clock_offset_ppm;
};

} // namespace gr::onebit
