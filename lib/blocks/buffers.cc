#include "blocks/buffers.h"

#include <unistd.h>

#include <algorithm>
#include <numeric>

namespace gr::onebit {

namespace {
constexpr size_t default_bytes = 64 << 10;
constexpr size_t sample_budget = 1 << 20;
constexpr size_t tag_budget = 8 << 20;
constexpr size_t fewest_items = 8;
constexpr size_t most_items = 8192;
} // namespace

void size_output_buffer(gr::block& block, size_t tag_bytes)
{
    const size_t item_bytes = block.output_signature()->sizeof_stream_item(0);
    const size_t affordable = tag_budget / std::max<size_t>(tag_bytes, 1);
    const size_t wanted =
        std::max(fewest_items, std::min({most_items, sample_budget / item_bytes, affordable}));

    // A buffer is a whole number of pages, and GNU Radio warns when it has to round.
    const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    const size_t step = page / std::gcd(page, item_bytes);
    const auto items = static_cast<long>((wanted + step - 1) / step * step);

    if (default_bytes / item_bytes > std::max<size_t>(affordable, items)) {
        block.set_max_output_buffer(0, items);
    } else {
        block.set_min_output_buffer(0, items);
    }
}

} // namespace gr::onebit
