#include "algorithms/solver.h"

namespace gr::onebit {

algorithm nl1p_algorithm();
algorithm zf_algorithm();
algorithm zf_1bit_algorithm();
algorithm mrt_1bit_algorithm();
algorithm squid_algorithm();
algorithm c1po_algorithm();
algorithm c2po_algorithm();
algorithm gemm_algorithm();

const std::vector<algorithm>& registry()
{
    static const std::vector<algorithm> algorithms = {
        nl1p_algorithm(),  zf_algorithm(),   zf_1bit_algorithm(), mrt_1bit_algorithm(),
        squid_algorithm(), c1po_algorithm(), c2po_algorithm(),    gemm_algorithm(),
    };
    return algorithms;
}

std::vector<algorithm_info> native_algorithms() { return {registry().begin(), registry().end()}; }

} // namespace gr::onebit
