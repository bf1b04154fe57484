#include "blocks/guarded.h"

#include <gnuradio/block_detail.h>

namespace gr::onebit {

bool nobody_listens(const gr::block& block)
{
    const auto detail = block.detail();
    for (int port = 0; port < detail->noutputs(); ++port) {
        const auto buffer = detail->output(port);
        for (size_t index = 0; index < buffer->nreaders(); ++index) {
            const auto reader = buffer->reader(index)->link();
            if (!reader->detail()->done() && !nobody_listens(*reader))
                return false;
        }
    }
    return detail->noutputs() > 0;
}

} // namespace gr::onebit
