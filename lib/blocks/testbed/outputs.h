#pragma once

#include <gnuradio/block.h>
#include <gnuradio/gr_complex.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

namespace gr::onebit {

/// Moves as much of `waiting` as there is `room` for to an output buffer, and returns how much.
template <typename Item>
int deliver(std::vector<Item>& waiting, void* output, int room)
{
    const int count = static_cast<int>(std::min<std::size_t>(waiting.size(), room));
    std::copy_n(waiting.begin(), count, static_cast<Item*>(output));
    waiting.erase(waiting.begin(), waiting.begin() + count);
    return count;
}

/// Keeps each output buffer to `samples`, in whole pages as the scheduler wants. Samples that wait
/// in a buffer were precoded with an older channel, so the buffers bound the feedback delay.
inline void limit_output_buffers(gr::block& block, int samples)
{
    const long page = sysconf(_SC_PAGESIZE) / sizeof(gr_complex);
    block.set_max_output_buffer((samples + page - 1) / page * page);
}

} // namespace gr::onebit
