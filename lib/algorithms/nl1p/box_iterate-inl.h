// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_BOX_ITERATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_BOX_ITERATE_INL_H
#undef ONEBIT_BOX_ITERATE_INL_H
#else
#define ONEBIT_BOX_ITERATE_INL_H
#endif

#include "algorithms/kernels/real_matrix-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// NL1P's vector b together with A b, updated without touching most entries that sit at ±1.
///
/// Such an entry stays where it is while its slack, hold − b_i·(Aᵀw)_i, is not negative. The slack
/// changes by at most the length of column i times the distance that w travels. So the entry
/// sleeps until w has travelled slack/length, its *reach*, and only then is the slack computed
/// again. This skips work and approximates nothing.
///
/// Since w sums to 1, the reach is w · (hold − b_i·column)/length: one product with a stored probe.
class box_iterate {
public:
    box_iterate(int rows, int size)
        : d_size(size), d_A(rows, size + 1) // a column of zeros pads the lists
          ,
          d_probes(rows, size + 1), d_b(size), d_Ab(rows), d_change(size + 2 * lanes),
          d_alarm(padded(size + 1)), d_reach(padded(size) + lanes), d_values(size + 2 * lanes),
          d_awake(size + group), d_due(padded(size) + lanes + group)
    {
        std::fill_n(d_probes.column(size), rows, never);
    }

    /// Where the caller writes A, before `reset`.
    float* matrix() { return d_A.column(0); }
    const float* Ab() const { return d_Ab.data(); }

    /// Up to date between stages.
    const floats& b() const { return d_b; }

    void reset()
    {
        std::fill(d_b.begin(), d_b.end(), 0.f);
        std::fill(d_Ab.begin(), d_Ab.end(), 0.f);
    }

    /// With an infinite `hold`, a sleeping entry never wakes.
    void begin_stage(float hold)
    {
        d_hold = hold;
        d_travelled = 0;
        d_count = 0;
        std::fill(d_alarm.begin(), d_alarm.end(), never);
        for (int i = 0; i < d_size; ++i)
            wake(i);
        pad_awake();
    }

    void end_stage()
    {
        for (int j = 0; j < d_count; ++j)
            d_b[d_awake[j]] = d_values[j];
    }

    /// Sets b_i = rule(b_i, (Aᵀw)_i) for every entry that can move, and returns how far b moved.
    /// `stride` is the distance from the last w to this one.
    template <class Rule>
    HWY_INLINE float update(const float* w, float stride, const Rule& rule)
    {
        d_travelled += stride;
        d_travelled *= 1 + 2e-7f; // never rounded down
        const int due = list_due();
        vec moved = update_awake(0, w, rule, all(0));
        if (probe(w, due)) {
            const int first = d_count;
            for (int j = 0; j < due; j += lanes) {
                const int woken = append_indices(
                    hn::And(hn::Le(load(&d_reach[j]), all(least_reach)), hn::FirstN(f32, due - j)),
                    j, d_woken, 0);
                for (int n = 0; n < woken; ++n)
                    wake(d_due[d_woken[n]]);
            }
            pad_awake();
            moved = update_awake(first, w, rule, moved);
        }
        d_A.add_each(d_change.data(), d_awake.data(), d_count, d_Ab.data());
        return std::sqrt(sum_of(moved));
    }

    /// Puts every entry that is at ±1 to sleep.
    void sleep()
    {
        int kept = 0, tired = 0;
        for (int j = 0; j < d_count; ++j) { // without branches, which would be mispredicted
            const int i = d_awake[kept] = d_due[tired] = d_awake[j];
            const bool at_bound = std::abs(d_b[i] = d_values[kept] = d_values[j]) == 1;
            tired += at_bound;
            kept += !at_bound;
        }
        d_count = kept;
        pad_awake();
        for (int j = 0; j < tired && std::isfinite(d_hold); ++j)
            make_probe(d_due[j]);
    }

private:
    static constexpr float never = 1e30f;
    static constexpr float least_reach = 1e-6f; // covers the rounding in a probe

    void wake(int i)
    {
        d_alarm[i] = never;
        d_awake[d_count] = i;
        d_values[d_count++] = d_b[i];
    }

    void pad_awake()
    {
        std::fill_n(&d_awake[d_count], group, d_size);
        hn::StoreU(all(1), f32, &d_values[d_count]);
    }

    HWY_INLINE void make_probe(int i)
    {
        const float* column = d_A.column(i);
        const float scale = 1 / std::max(std::sqrt(dot(column, column, d_A.rows())), 1e-6f);
        for (int l = 0; l < d_A.rows(); l += lanes)
            store(hn::NegMulAdd(load(column + l), all(d_b[i] * scale), all(d_hold * scale)),
                  d_probes.column(i) + l);
        d_alarm[i] = 0;
    }

    HWY_INLINE int list_due()
    {
        const float* alarm = d_alarm.data();
        std::int32_t* due = d_due.data();
        const vec now = all(d_travelled);
        int count = 0;
        for (int i = 0, size = d_size; i < size; i += lanes)
            count = append_indices(hn::Le(load(alarm + i), now), i, due, count);
        std::fill_n(due + count, group, d_size);
        return count;
    }

    /// Gives each due sleeper a new alarm, and says whether any of them must wake.
    HWY_INLINE bool probe(const float* w, int count)
    {
        float* alarm = d_alarm.data();
        const std::int32_t* due = d_due.data();
        float* reaches = d_reach.data();
        auto restless = hn::FirstN(f32, 0);
        d_probes.dot_each(w, due, count, [&](int j, vec reach) ONEBIT_INLINED {
            store(reach, reaches + j);
            restless = hn::Or(restless,
                              hn::And(hn::Le(reach, all(least_reach)), hn::FirstN(f32, count - j)));
        });
        const float now = d_travelled;
        for (int j = 0; j < count; j += group)
            for (int c = 0; c < group; ++c)
                alarm[due[j + c]] = now + reaches[j + c];
        return !hn::AllFalse(f32, restless);
    }

    template <class Rule>
    HWY_INLINE vec update_awake(int first, const float* w, const Rule& rule, vec moved)
    {
        float *values = d_values.data() + first, *changes = d_change.data() + first;
        d_A.dot_each(w, d_awake.data() + first, d_count - first,
                     [&](int j, vec gradient) ONEBIT_INLINED {
                         const vec old = hn::LoadU(f32, values + j), next = rule(old, gradient);
                         const vec change = hn::Sub(next, old);
                         hn::StoreU(next, f32, values + j);
                         hn::StoreU(change, f32, changes + j);
                         moved = hn::MulAdd(change, change, moved);
                     });
        return moved;
    }

    int d_size;
    real_columns d_A, d_probes;
    floats d_b, d_Ab, d_change;
    floats d_alarm;  // the distance travelled at which each sleeper is next probed
    floats d_reach;  // of each entry of d_due
    floats d_values; // b at each entry of d_awake
    aligned_array<std::int32_t> d_awake, d_due;
    std::int32_t d_woken[2 * lanes];
    int d_count = 0; // of those awake
    float d_hold = 0, d_travelled = 0;
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
