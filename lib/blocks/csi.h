#pragma once

#include <gnuradio/logger.h>
#include <pmt/pmt.h>

#include <atomic>
#include <cstdint>
#include <string>

namespace gr::onebit {

/// "csi": the key of the tag, and the name of the message port.
const pmt::pmt_t& csi_key();

/// "true_channel": the key of the tag that the air follows where it differs from "csi".
const pmt::pmt_t& true_channel_key();

/// The vector inside a PDU. Any other message is returned as it is.
pmt::pmt_t without_metadata(const pmt::pmt_t& message);

/// "expected ..., got ...", or nothing if `value` is a finite users-by-antennas channel.
std::string channel_fault(const pmt::pmt_t& value, int users, int antennas);

/// Counts the bad channels that a block ignores while it holds the last good one.
class rejection_log {
public:
    /// Logs the first ten, then ever fewer, so that a broken sender cannot flood the log.
    void add(gr::logger& logger, uint64_t offset, const std::string& fault);

    uint64_t count() const { return d_count; }

private:
    std::atomic<uint64_t> d_count{0};
};

} // namespace gr::onebit
