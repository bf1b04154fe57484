#include "blocks/buffers.h"
#include "blocks/csi.h"
#include "blocks/finite.h"
#include "blocks/guarded.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/onebit/channel_state.h>

#include <chrono>
#include <optional>
#include <stdexcept>
#include <thread>
#include <utility>

namespace gr::onebit {
namespace {

using std::chrono::steady_clock;

gr::io_signature::sptr symbol_stream(int users)
{
    return gr::io_signature::make(1, 1, checked_users(users) * sizeof(cfloat));
}

class channel_state_impl : public guarded<channel_state> {
public:
    channel_state_impl(int users,
                       int antennas,
                       std::int64_t block_length,
                       std::uint64_t seed,
                       const channel_model& model,
                       bool live,
                       bool hold_last_good,
                       double csi_timeout)
        : gr::sync_block("channel_state", symbol_stream(users), symbol_stream(users)),
          d_source(users, antennas, seed, model), d_users(users), d_antennas(antennas),
          d_block_length(block_length), d_perfect_csi(model.perfect_csi()), d_live(live),
          d_hold_last_good(hold_last_good), d_timeout(csi_timeout)
    {
        if (block_length < 1)
            throw std::invalid_argument("block_length must be at least 1, not " +
                                        std::to_string(block_length));
        if (!(csi_timeout >= 0))
            throw std::invalid_argument("csi_timeout must be 0 seconds or more, not " +
                                        std::to_string(csi_timeout));
        const std::size_t tags = d_perfect_csi ? 1 : 2;
        size_output_buffer(*this, tags * users * antennas * sizeof(cfloat) / block_length);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(csi_key());
        set_msg_handler(csi_key(), [this](const pmt::pmt_t& message) { receive(message); });
    }

    std::uint64_t rejected_channels() const override { return d_rejections.count(); }

    /// Blocks downstream may be new after a restart, so the channel in force is tagged again.
    bool start() override
    {
        d_tag_due = true;
        d_waiting_since.reset();
        return guarded::start();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        if (d_live && !d_known)
            return wait_for_message();
        const auto* symbols = static_cast<const cfloat*>(inputs[0]);
        auto good = check_finite(symbols, count, d_users, "user");
        tag_channels(good);
        std::copy_n(symbols, static_cast<std::size_t>(good.items) * d_users,
                    static_cast<cfloat*>(outputs[0]));
        forward_other_tags(good.items);
        return good.fault.empty() ? count : fail(good.items, good.fault);
    }

private:
    /// Runs on the block's own thread, between calls of work().
    void receive(const pmt::pmt_t& message)
    {
        const auto channel = without_metadata(message);
        const auto fault = channel_fault(channel, d_users, d_antennas);
        if (fault.empty()) {
            d_known = channel;
            d_actual = nullptr;
            d_live = d_tag_due = true;
        } else if (d_hold_last_good) {
            d_rejections.add(*d_logger, nitems_read(0), "csi message: " + fault);
        } else {
            fail_at(nitems_read(0), "csi message: " + fault);
        }
    }

    /// Messages are handled only between calls, so this waits in short steps.
    int wait_for_message()
    {
        if (!d_waiting_since)
            d_waiting_since = steady_clock::now();
        if (steady_clock::now() - *d_waiting_since >= d_timeout)
            return fail(0, "no channel yet: expected a csi message holding a c32vector of " +
                               std::to_string(d_users * d_antennas) +
                               " (users x antennas) within csi_timeout, got none");
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        return 0;
    }

    /// Shortens `good` if a channel cannot be had.
    void tag_channels(finite_prefix& good)
    {
        for (int item = 0; item < good.items;) {
            if (!d_live && d_left == 0) {
                if (auto fault = next_channel(); !fault.empty()) {
                    good = {item, std::move(fault)};
                    return;
                }
            }
            if (std::exchange(d_tag_due, false)) {
                add_item_tag(0, nitems_written(0) + item, csi_key(), d_known);
                if (d_actual)
                    add_item_tag(0, nitems_written(0) + item, true_channel_key(), d_actual);
            }
            if (d_live)
                return;
            const auto run = static_cast<int>(std::min<std::int64_t>(d_left, good.items - item));
            d_left -= run;
            item += run;
        }
    }

    /// Returns what went wrong, if anything.
    std::string next_channel()
    {
        std::size_t size = static_cast<std::size_t>(d_users) * d_antennas;
        d_known = pmt::make_c32vector(size, 0);
        d_actual = d_perfect_csi ? nullptr : pmt::make_c32vector(size, 0);
        try {
            d_source.draw(d_block, pmt::c32vector_writable_elements(d_known, size),
                          pmt::c32vector_writable_elements(d_actual ? d_actual : d_known, size));
        } catch (const std::runtime_error& unreadable) {
            return unreadable.what();
        }
        ++d_block;
        d_left = d_block_length;
        d_tag_due = true;
        return {};
    }

    void forward_other_tags(int count)
    {
        get_tags_in_window(d_tags, 0, 0, count);
        for (auto& tag : d_tags) {
            tag.offset += nitems_written(0) - nitems_read(0);
            if (tag.key != csi_key() && tag.key != true_channel_key())
                add_item_tag(0, tag);
        }
    }

    channel_source d_source;
    const int d_users, d_antennas;
    const std::int64_t d_block_length;
    const bool d_perfect_csi;
    bool d_live;
    const bool d_hold_last_good;
    const std::chrono::duration<double> d_timeout;

    pmt::pmt_t d_known, d_actual; // null while there is none
    std::int64_t d_block = 0;     // the next to draw
    std::int64_t d_left = 0;      // items that the present one still covers
    bool d_tag_due = false;
    std::optional<steady_clock::time_point> d_waiting_since;
    std::vector<gr::tag_t> d_tags;
    rejection_log d_rejections;
};

} // namespace

channel_state::sptr channel_state::make(int users,
                                        int antennas,
                                        std::int64_t block_length,
                                        std::uint64_t seed,
                                        const channel_model& model,
                                        bool live,
                                        bool hold_last_good,
                                        double csi_timeout)
{
    return gnuradio::make_block_sptr<channel_state_impl>(users, antennas, block_length, seed, model,
                                                         live, hold_last_good, csi_timeout);
}

} // namespace gr::onebit
