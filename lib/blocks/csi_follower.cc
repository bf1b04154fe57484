#include "blocks/csi_follower.h"

#include <algorithm>
#include <utility>

namespace gr::onebit {

csi_follower::csi_follower(
    int users, int antennas, view whose, bool hold_last_good, gr::logger_ptr logger)
    : d_users(users), d_antennas(antennas), d_view(whose), d_hold_last_good(hold_last_good),
      d_logger(std::move(logger))
{
}

std::string csi_follower::receive(const pmt::pmt_t& message, std::uint64_t offset)
{
    const auto channel = without_metadata(message);
    const auto fault = channel_fault(channel, d_users, d_antennas);
    if (fault.empty())
        d_message = channel;
    else if (d_hold_last_good)
        d_rejections.add(*d_logger, offset, "csi message: " + fault);
    else
        return "csi message: " + fault;
    return {};
}

csi_follower::outcome
csi_follower::follow(std::vector<gr::tag_t>& tags, std::uint64_t first, int count)
{
    d_runs.clear();
    d_run_owners.clear();
    if (d_message && count > 0) {
        auto& tag = *tags.emplace(tags.begin());
        tag.offset = first;
        tag.key = csi_key();
        tag.value = std::exchange(d_message, nullptr);
    }
    const auto opens = [&](const gr::tag_t& tag) { return tag.offset == first && is_channel(tag); };
    if (!d_current && count > 0 && std::none_of(tags.begin(), tags.end(), opens))
        return {0,
                "no channel yet: expected a csi tag holding a c32vector of " +
                    std::to_string(d_users * d_antennas) +
                    " (users x antennas), got none; put a Channel State block upstream",
                true};

    outcome result{count, {}};
    std::uint64_t run_start = first;
    for (auto begin = tags.begin(); begin != tags.end() && result.fault.empty();) {
        const std::uint64_t offset = begin->offset;
        const auto end = std::upper_bound(begin, tags.end(), *begin, gr::tag_t::offset_compare);
        if (winner(begin, end) != end) {
            add_run(offset - run_start);
            run_start = offset;
            if (result.fault = adopt(begin, end); !result.fault.empty())
                result.items = static_cast<int>(offset - first);
        }
        begin = end;
    }
    add_run(first + result.items - run_start);
    tags.erase(std::remove_if(tags.begin(), tags.end(), [](auto& tag) { return !tag.key; }),
               tags.end());
    return result;
}

bool csi_follower::is_channel(const gr::tag_t& tag) const
{
    return tag.key == csi_key() || (d_view == view::air && tag.key == true_channel_key());
}

/// The tag that counts among those of one item, or `end`.
csi_follower::tag_iterator csi_follower::winner(tag_iterator begin, tag_iterator end) const
{
    auto best = end;
    for (auto tag = begin; tag != end; ++tag)
        if (is_channel(*tag) && (best == end || best->key == csi_key() || tag->key == best->key))
            best = tag;
    return best;
}

/// Makes the winner of one item the current channel. A rejected tag loses its key.
std::string csi_follower::adopt(tag_iterator begin, tag_iterator end)
{
    for (auto tag = winner(begin, end); tag != end; tag = winner(begin, end)) {
        auto fault = channel_fault(tag->value, d_users, d_antennas);
        if (fault.empty()) {
            d_current = tag->value;
            break;
        }
        fault = pmt::symbol_to_string(std::exchange(tag->key, nullptr)) + " tag: " + fault;
        if (!d_hold_last_good)
            return fault;
        if (!d_current && winner(begin, end) == end)
            return fault + ", and there is no earlier channel to hold";
        d_rejections.add(*d_logger, tag->offset, fault);
    }
    return {};
}

void csi_follower::add_run(std::size_t count)
{
    if (count == 0)
        return;
    std::size_t size = 0;
    d_runs.push_back({pmt::c32vector_elements(d_current, size), count});
    d_run_owners.push_back(d_current);
}

} // namespace gr::onebit
