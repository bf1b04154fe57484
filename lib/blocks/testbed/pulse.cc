#include "blocks/testbed/pulse.h"

#include <gnuradio/filter/firdes.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::onebit {

std::vector<float> pulse_taps(const frame_format& format)
{
    const int spacing = checked(format).samples_per_symbol;
    std::vector<float> taps(spacing, 1);
    if (format.pulse == "rrc")
        taps = gr::filter::firdes::root_raised_cosine(1, spacing, 1, format.rolloff,
                                                      format.pulse_span() * spacing + 1);
    const double energy = std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
    for (float& tap : taps)
        tap = static_cast<float>(tap / std::sqrt(energy));
    return taps;
}

matched_filter::matched_filter(const frame_format& format)
    : d_kernel(pulse_taps(format)), d_window(d_kernel.ntaps() - 1)
{
}

const std::vector<cfloat>& matched_filter::filter(const cfloat* samples, std::size_t count)
{
    // Far beyond any ADC's range, and low enough for its square to fit a float.
    const auto limit = [](float part) { return std::clamp(part, -1e12f, 1e12f); };
    const std::size_t first = d_window.size() - (d_kernel.ntaps() - 1);
    for (std::size_t i = 0; i < count; ++i)
        d_window.emplace_back(limit(samples[i].real()), limit(samples[i].imag()));
    d_filtered.resize(count);
    d_kernel.filterN(d_filtered.data(), d_window.data() + first, count);

    // The kernel's rounding depends on the address, so each sample keeps its alignment.
    constexpr std::size_t alignment = 16;
    d_window.erase(d_window.begin(), d_window.begin() + (first + count) / alignment * alignment);
    return d_filtered;
}

} // namespace gr::onebit
