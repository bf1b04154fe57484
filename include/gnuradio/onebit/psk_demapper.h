#pragma once

#include <gnuradio/onebit/api.h>
#include <gnuradio/sync_block.h>

namespace gr::onebit {

/// K received samples in, K Gray labels out. Each user decides by phase alone.
class ONEBIT_API psk_demapper : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<psk_demapper>;

    static sptr make(int users, int order);

    /// Why the block ended the graph, or nothing.
    virtual std::string error() const = 0;
};

} // namespace gr::onebit
