#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

namespace gr::onebit {

/// "expected ..., got ...", or nothing if every label of one item is below `order`.
inline std::string label_fault(const std::uint8_t* labels, int users, int order)
{
    const auto* bad =
        std::find_if(labels, labels + users, [=](int label) { return label >= order; });
    if (bad == labels + users)
        return {};
    return "expected labels from 0 to " + std::to_string(order - 1) + ", got " +
           std::to_string(*bad) + " for user " + std::to_string(bad - labels);
}

} // namespace gr::onebit
