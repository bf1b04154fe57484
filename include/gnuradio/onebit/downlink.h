#pragma once

#include <gnuradio/onebit/api.h>

#include <complex>

namespace gr::onebit {

using cfloat = std::complex<float>;

constexpr int max_users = 1024;
constexpr int max_antennas = 4096;
constexpr int max_order = 64;
constexpr int max_threads = 1024;
constexpr double max_snr_db = 200;

/// The size of a downlink y = H x + n, in which H has `users` rows of `antennas` entries.
struct downlink {
    int users;    ///< K
    int antennas; ///< N
    int order;    ///< M, the number of PSK points
};

// Each check returns its argument, or throws std::invalid_argument with what is allowed.
ONEBIT_API int checked_users(long long users);
ONEBIT_API int checked_antennas(long long antennas);
ONEBIT_API int checked_order(long long order);
ONEBIT_API double checked_snr_db(double snr_db);
ONEBIT_API downlink checked(const downlink& size);

} // namespace gr::onebit
