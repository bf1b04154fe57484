#pragma once

#include <gnuradio/onebit/downlink.h>

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace gr::onebit {

/// Settings of an algorithm, by name. A switch is 0 or 1.
using option_values = std::map<std::string, double>;

/// One setting that an algorithm accepts.
struct option_info {
    std::string name;
    double preset; ///< The default; NaN when it is derived from the problem.
    double least;
    double most;
    std::string help;
    bool whole = false; ///< Whether it must be a whole number.
};

/// A precoder that is written in C++.
struct algorithm_info {
    std::string name;
    std::string summary;
    bool one_bit;
    bool needs_snr; ///< If so, the option "snr_db" is required. The others ignore it.
    std::vector<option_info> options;
};

ONEBIT_API std::vector<algorithm_info> native_algorithms();

/// `count` consecutive symbol vectors that share one channel (K·N entries, user by user).
struct channel_run {
    const cfloat* channel;
    std::size_t count;
};

/// Runs one precoder on batches of symbol vectors, with threads across the vectors.
///
/// Each output depends only on its own channel and symbols, and on the SIMD target. Only the
/// phase of a symbol counts. Work that depends on the channel alone is kept between calls.
/// One engine serves one caller at a time.
class ONEBIT_API precoding_engine {
public:
    /// `threads` 0 uses every processor. Throws std::invalid_argument for a bad argument.
    precoding_engine(const downlink& size,
                     const std::string& algorithm = "nl1p",
                     const option_values& options = {},
                     int threads = 0);
    ~precoding_engine();

    /// Reads K symbols and writes N samples of total power 1 for each vector of each run.
    /// Throws std::invalid_argument if a channel or a symbol is not finite.
    void precode(const std::vector<channel_run>& runs, const cfloat* symbols, cfloat* samples);

    /// The same, for `count` vectors on one channel.
    void precode(const cfloat* channel, const cfloat* symbols, std::size_t count, cfloat* samples);

    int threads() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

/// The instruction sets that this build and this processor share, best first: some of
/// "avx512", "avx2", "neon" and "scalar".
ONEBIT_API std::vector<std::string> simd_targets();

/// The instruction set in use: the best one, unless ONEBIT_SIMD or set_simd_target() names another.
ONEBIT_API std::string simd_target();

/// Chooses the instruction set for the whole process; "" restores the best. Call it only while
/// nothing is being precoded, and make new engines afterwards.
ONEBIT_API void set_simd_target(const std::string& name);

} // namespace gr::onebit
