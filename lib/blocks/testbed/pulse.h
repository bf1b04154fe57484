#pragma once

#include <gnuradio/filter/fir_filter.h>
#include <gnuradio/onebit/frame_format.h>

namespace gr::onebit {

/// The format's pulse, with unit energy. Throws std::invalid_argument for a bad format.
ONEBIT_API std::vector<float> pulse_taps(const frame_format& format);

/// GNU Radio's FIR kernel with the pulse as its taps, and the memory that a stream needs.
class ONEBIT_API matched_filter {
public:
    explicit matched_filter(const frame_format& format);

    /// One output for each input. Any split of the input gives the same output.
    const std::vector<cfloat>& filter(const cfloat* samples, std::size_t count);

private:
    gr::filter::kernel::fir_filter_ccf d_kernel;
    volk::vector<cfloat> d_window;
    std::vector<cfloat> d_filtered;
};

} // namespace gr::onebit
