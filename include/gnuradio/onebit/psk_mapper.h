#pragma once

#include <gnuradio/onebit/api.h>
#include <gnuradio/sync_block.h>

namespace gr::onebit {

/// K labels (bytes) in, K unit PSK symbols out. The point at angle 2πi/M has the label
/// i ^ (i >> 1).
class ONEBIT_API psk_mapper : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<psk_mapper>;

    static sptr make(int users, int order);

    /// Why the block ended the graph, or nothing.
    virtual std::string error() const = 0;
};

} // namespace gr::onebit
