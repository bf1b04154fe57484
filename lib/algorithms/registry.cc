#include "algorithms/solver.h"

namespace gr::onebit {

algorithm nl1p_algorithm();

const std::vector<algorithm>& registry()
{
    static const std::vector<algorithm> algorithms = {
        nl1p_algorithm(),
    };
    return algorithms;
}

std::vector<algorithm_info> native_algorithms() { return {registry().begin(), registry().end()}; }

} // namespace gr::onebit
