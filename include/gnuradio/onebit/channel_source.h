#pragma once

#include <gnuradio/onebit/channel_stack.h>

namespace gr::onebit {

/// What channels are like. The defaults give independent CN(0, 1) entries, known perfectly.
struct channel_model {
    /// r, from 0 to 1: the scattered paths at antennas m and n have the correlation r^|m − n|.
    double antenna_correlation = 0;
    /// κ: the power of the direct path over that of the scattered ones. The direct path to
    /// antenna n is exp(jπ n sin θ), for a linear array with half a wavelength between antennas.
    double rician_factor = 0;
    /// θ for each user, in degrees from broadside. If empty, they are drawn within ±60°: for
    /// each block, or once where blocks are correlated.
    std::vector<double> angles;
    /// ρ, from 0 to 1: the scattered paths of blocks i and j have the correlation ρ^|i − j|.
    double time_correlation = 0;

    /// Stored channels, in place of all the above.
    std::shared_ptr<const channel_stack> stack;
    double stack_gain = 1;      ///< multiplies the stored values
    bool power_control = false; ///< instead, scale each stored row to a mean power of 1

    /// The loss of each user; empty for none.
    std::vector<double> path_loss_db;
    /// ε, from 0 to 1: the transmitter knows √(1 − ε) H + √ε E, where E is Gaussian and each of
    /// its rows has the mean power of that user.
    double csi_error = 0;
    /// The transmitter knows the channel of this many blocks ago.
    int csi_delay = 0;

    bool perfect_csi() const { return csi_error == 0 && csi_delay == 0; }
};

class fading_process;

/// The channels of a flowgraph or a sweep. Each depends only on the seed and its index.
/// Give each thread a source of its own.
class ONEBIT_API channel_source {
public:
    /// Throws std::invalid_argument, naming the setting, if the model is not a possible one.
    channel_source(int users, int antennas, std::uint64_t seed = 0, channel_model model = {});
    ~channel_source();

    /// Writes users × antennas values to each. With perfect CSI, `actual` may equal `known`.
    void draw(std::int64_t index, cfloat* known, cfloat* actual);

private:
    void draw_exact(fading_process& fading, std::int64_t index, cfloat* channel) const;
    void correlate_antennas(cfloat* row) const;
    void add_direct_paths(std::int64_t index, cfloat* channel) const;
    void add_estimate_error(std::int64_t index, cfloat* channel) const;
    double path_gain(int user) const;

    int d_users;
    int d_antennas;
    std::uint64_t d_seed;
    channel_model d_model;
    std::unique_ptr<fading_process> d_present, d_past;
};

} // namespace gr::onebit
