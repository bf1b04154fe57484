// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_BOX_ITERATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_BOX_ITERATE_INL_H
#undef ONEBIT_BOX_ITERATE_INL_H
#else
#define ONEBIT_BOX_ITERATE_INL_H
#endif

#include "algorithms/nl1p/sleepers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// NL1P's vector b together with A b. Most entries sit at ±1 and provably stay there, so only the
/// others, which are awake, are updated. This skips work and approximates nothing.
class box_iterate {
public:
    box_iterate(int rows, int size)
        : d_size(size), d_A(rows, size + 1), d_sleepers(rows, size), d_b(size), d_Ab(rows),
          d_values(size + 2 * lanes), d_changes(size + 2 * lanes), d_awake(size + group),
          d_tired(size + lanes)
    {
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

    /// An entry at ±1 stays while b_i·(Aᵀw)_i ≤ hold. With an infinite hold it stays for good.
    void begin_stage(float hold)
    {
        d_frozen = std::isinf(hold);
        d_sleepers.reset(hold);
        d_count = 0;
        for (int i = 0; i < d_size; ++i)
            wake(i);
        pad();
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
        // In this order, each step has other work beside it while it waits for its input.
        const int awake = d_count;
        vec moved = move_from(0, w, rule, all(0));
        if (!d_frozen)
            d_sleepers.travel(w, stride);
        d_A.add_each(d_changes.data(), d_awake.data(), awake, d_Ab.data());
        if (!d_frozen)
            d_sleepers.probe([&](int i) ONEBIT_INLINED { wake(i); });
        if (d_count > awake) {
            pad();
            moved = move_from(awake, w, rule, moved);
            d_A.add_each(d_changes.data(), &d_awake[awake], d_count - awake, d_Ab.data());
        }
        return std::sqrt(sum_of(moved));
    }

    /// Puts every entry that is at ±1 to sleep.
    void sleep()
    {
        std::int32_t *awake = d_awake.data(), *tired = d_tired.data();
        float* values = d_values.data();
        int count = 0;
        for (int j = 0; j < d_count; j += lanes) {
            const auto at_bound = hn::Eq(hn::Abs(load(values + j)), all(1));
            count = append_indices(hn::And(at_bound, hn::FirstN(f32, std::min(d_count - j, lanes))),
                                   j, tired, count);
        }
        while (count-- > 0) {
            const int j = tired[count], i = awake[j];
            d_b[i] = values[j];
            if (!d_frozen)
                d_sleepers.add(i, values[j], d_A.column(i));
            awake[j] = awake[--d_count];
            values[j] = values[d_count];
        }
        pad();
    }

private:
    HWY_INLINE void wake(int i)
    {
        d_awake[d_count] = i;
        d_values[d_count++] = d_b[i];
    }

    HWY_INLINE void pad()
    {
        std::fill_n(&d_awake[d_count], group, d_size);
        hn::StoreU(all(1), f32, &d_values[d_count]);
    }

    template <class Rule>
    HWY_INLINE vec move_from(int first, const float* w, const Rule& rule, vec moved)
    {
        float *values = d_values.data() + first, *changes = d_changes.data();
        d_A.dot_each(w, d_awake.data() + first, d_count - first,
                     [&](int j, vec gradient) ONEBIT_INLINED {
                         const vec old = hn::LoadU(f32, values + j), next = rule(old, gradient);
                         const vec change = hn::Sub(next, old);
                         hn::StoreU(next, f32, values + j);
                         store(change, changes + j);
                         moved = hn::MulAdd(change, change, moved);
                     });
        return moved;
    }

    int d_size;
    real_columns<float> d_A; // a last column of zeros pads the lists
    sleepers d_sleepers;
    floats d_b, d_Ab;
    floats d_values, d_changes; // of the entries in d_awake
    aligned_array<std::int32_t> d_awake, d_tired;
    int d_count = 0; // of those awake
    bool d_frozen = false;
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
