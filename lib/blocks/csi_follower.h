#pragma once

#include "blocks/csi.h"

#include <gnuradio/onebit/precoding_engine.h>
#include <gnuradio/tags.h>

#include <vector>

namespace gr::onebit {

/// Turns the channel tags of a stream into runs of items that share a channel.
///
/// A tag holds from its item until the next. Of two on one item the later wins, except that
/// the air prefers `true_channel` to `csi`. All calls but rejected() belong to the block's thread.
class csi_follower {
public:
    /// Whose view of the channel to follow.
    enum class view { transmitter, air };

    struct outcome {
        int items;            ///< How many leading items have a good channel.
        std::string fault;    ///< What is wrong at the next one; empty if all have.
        bool missing = false; ///< The fault is that no channel has come yet. Nothing was changed.
    };

    csi_follower(int users, int antennas, view whose, bool hold_last_good, gr::logger_ptr logger);

    /// Takes a channel by message, to be used from item `offset`, which is the next one. Returns
    /// a fault if the block must end.
    std::string receive(const pmt::pmt_t& message, std::uint64_t offset);

    /// Follows `count` items from offset `first`, given all their tags in the stream's order.
    /// `tags` is left as it should be passed on: with a tag for a message, without rejected ones.
    outcome follow(std::vector<gr::tag_t>& tags, std::uint64_t first, int count);

    /// The runs of the last follow(). Their channels live until the next.
    const std::vector<channel_run>& runs() const { return d_runs; }

    std::uint64_t rejected() const { return d_rejections.count(); }

private:
    using tag_iterator = std::vector<gr::tag_t>::iterator;

    bool is_channel(const gr::tag_t& tag) const;
    tag_iterator winner(tag_iterator begin, tag_iterator end) const;
    std::string adopt(tag_iterator begin, tag_iterator end);
    void add_run(std::size_t count);

    const int d_users, d_antennas;
    const view d_view;
    const bool d_hold_last_good;
    const gr::logger_ptr d_logger;
    pmt::pmt_t d_current, d_message; // null until there is one
    std::vector<channel_run> d_runs;
    std::vector<pmt::pmt_t> d_run_owners;
    rejection_log d_rejections;
};

} // namespace gr::onebit
