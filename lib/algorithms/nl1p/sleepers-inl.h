// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_NL1P_SLEEPERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_NL1P_SLEEPERS_INL_H
#undef ONEBIT_NL1P_SLEEPERS_INL_H
#else
#define ONEBIT_NL1P_SLEEPERS_INL_H
#endif

#include "algorithms/kernels/real_matrix-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// Watches the entries of b that sit at ±1, and names those that may be about to leave.
///
/// Such an entry stays while its slack, hold − b_i·(Aᵀw)_i, is not negative. The slack changes by
/// at most the length of column i times the distance that w travels. So the entry sleeps until w
/// has travelled slack/length, its *reach*, and only then is it probed again.
///
/// Since w sums to 1, the reach is w · (hold − b_i·column)/length, a product with one stored
/// vector. That is taken in 16 bits, less the most that rounding could add, so an entry may wake
/// too early but never too late.
class sleepers {
public:
    sleepers(int rows, int size)
        : d_rows(rows), d_size(size), d_probes(rows / 2, size + 1), d_alarm(padded(size + 1)),
          d_reach(padded(size) + lanes), d_w(rows / 2), d_due(padded(size) + lanes + group),
          d_restless(padded(size) + lanes)
    {
    }

    /// Starts again with nobody asleep.
    void reset(float hold)
    {
        d_hold = hold;
        d_travelled = 0;
        std::fill(d_alarm.begin(), d_alarm.end(), never);
    }

    HWY_INLINE void add(int i, float sign, const float* column)
    {
        const float inverse_length = 1 / std::max(std::sqrt(dot(column, column, d_rows)), 1e-6f);
        // A smaller hold is safe. With this one, the probe's entries and its length are at most 2.
        const vec hold = all(std::min(d_hold * inverse_length, 1 / std::sqrt(float(d_rows))));
        const auto entries = [&](int l) ONEBIT_INLINED {
            return hn::NegMulAdd(load(column + l), all(sign * inverse_length), hold);
        };
        for (int k = 0, half = d_rows / 2; k < half; k += lanes)
            hn::Store(pack(entries(k), entries(half + k), all(probe_scale)), i32,
                      d_probes.column(i) + k);
        d_alarm[i] = 0;
    }

    /// w has moved by `stride` to here. Finds the sleepers whose reach is used up.
    HWY_INLINE void travel(const float* w, float stride)
    {
        d_travelled = (d_travelled + stride) * (1 + 2e-7f); // never rounded down
        const float* alarm = d_alarm.data();
        std::int32_t* due = d_due.data();
        const vec now = all(d_travelled);
        int count = 0;
        for (int i = 0, size = d_size; i < size; i += lanes)
            count = append_indices(hn::Le(load(alarm + i), now), i, due, count);
        std::fill_n(due + count, group, d_size);
        d_due_count = count;

        d_w_step = std::sqrt(dot(w, w, d_rows)) * (1.f / 32000);
        const vec scale = all(1 / d_w_step);
        for (int k = 0, half = d_rows / 2; k < half; k += lanes)
            hn::Store(pack(load(w + k), load(w + half + k), scale), i32, &d_w[k]);
    }

    /// Probes those sleepers, and calls wake(i) for each that has no reach left.
    template <class Wake>
    HWY_INLINE void probe(const Wake& wake)
    {
        const int count = d_due_count;
        const std::int32_t* due = d_due.data();
        float *alarm = d_alarm.data(), *reaches = d_reach.data();
        // Half a unit on each entry of the probe, and half a unit on each entry of w.
        const vec rounding = all(0.52f / probe_scale + d_w_step * std::sqrt(float(d_rows)));
        const vec unit = all(d_w_step / probe_scale), now = all(d_travelled);
        int restless = 0;
        d_probes.dot_each(d_w.data(), due, count, [&](int j, vec product) ONEBIT_INLINED {
            const vec reach = hn::MulSub(product, unit, rounding);
            store(hn::Add(now, reach), reaches + j);
            const auto spent =
                hn::And(hn::Le(reach, all(0)), hn::FirstN(f32, std::min(count - j, lanes)));
            restless = append_indices(spent, j, d_restless.data(), restless);
        });
        for (int j = 0; j < count; j += group)
            for (int c = 0; c < group; ++c)
                alarm[due[j + c]] = reaches[j + c];
        alarm[d_size] = never;
        for (int r = 0; r < restless; ++r) {
            alarm[due[d_restless[r]]] = never;
            wake(due[d_restless[r]]);
        }
    }

private:
    static constexpr float never = 1e30f;
    static constexpr float probe_scale = 16000;

    int d_rows, d_size;
    real_columns<std::int32_t> d_probes; // the last column pads the lists
    floats d_alarm; // the distance travelled at which each sleeper is next probed
    floats d_reach;
    aligned_array<std::int32_t> d_w, d_due, d_restless;
    int d_due_count = 0;
    float d_hold = 0, d_travelled = 0, d_w_step = 1;
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
