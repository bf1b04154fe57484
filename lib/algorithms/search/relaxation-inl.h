// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_SEARCH_RELAXATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_SEARCH_RELAXATION_INL_H
#undef ONEBIT_SEARCH_RELAXATION_INL_H
#else
#define ONEBIT_SEARCH_RELAXATION_INL_H
#endif

#include "algorithms/search/problem-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// The first half of a round: accelerated projected gradient steps on the box.
///
/// Each distance that falls short of a common level pushes on b with a weight w that grows with
/// the shortfall, and the level is set so that the weights have a given mean, the force. A large
/// force first drives most entries to ±1. It then falls, to balance the users, while a concave
/// penalty grows. docs/fast-and-best.md gives the reasons.
class relaxation {
public:
    relaxation(search_problem& problem, int most_iterations)
        : d_problem(problem), d_velocity(2 * problem.antennas), d_d(2 * problem.users),
          d_last_d(d_d.size()), d_w(d_d.size()), d_force(padded(most_iterations)),
          d_stiffness(d_force.size()), d_lean(d_velocity.size())
    {
        const int order = problem.size.order;
        const double sine = std::sin(M_PI / order), cosine = std::cos(M_PI / order);
        d_curvature = float(4 * std::max(sine * sine, cosine * cosine));
        d_push = float(2 * sine * std::sqrt(problem.size.users));
        d_log_stiffness = order > 4 ? float(2 * std::log2(cosine / sine)) : 0;
        d_load = std::sqrt(float(problem.size.users) / problem.size.antennas);
    }

    /// Moves b, which starts anywhere in the box and is zero in the padding.
    void run(int iterations, float* b)
    {
        const float curvature = d_curvature * d_problem.squared_norm;
        plan(iterations, std::max(first_move * curvature / d_push, last_force));
        std::fill(d_velocity.begin(), d_velocity.end(), 0.f);
        std::fill(d_lean.begin(), d_lean.end(), 0.f);
        for (int k = 0; k < d_problem.users; ++k)
            d_w[k] = d_w[d_problem.users + k] = d_problem.gain[k];
        float free_share = 1;
        for (int t = 0; t < iterations; ++t) {
            d_d.swap(d_last_d);
            d_problem.distances(b, d_d.data());
            if (t == 0)
                d_last_d = d_d;
            weigh(d_force[t], d_stiffness[t]);
            // Entries at ±1 add no curvature, so the step can grow as they become many.
            const float step = 1.15f / curvature * (1 + d_load) / (std::sqrt(free_share) + d_load);
            const float progress = (t + 1.f) / iterations;
            free_share = move(step, 1 + last_penalty * progress * progress, b);
        }
    }

    /// The mean true distance of the rows that pushed last: about the margin within reach.
    float level() const { return d_level; }

    /// A running sum of each entry before clipping. Where it is small, the sign is in doubt.
    const float* lean() const { return d_lean.data(); }

private:
    static constexpr float momentum = 0.93f;
    static constexpr float first_move = 0.27f; ///< The size of an entry after the first step.
    static constexpr float last_force = 3.5f;  ///< About what rounding will cost a distance.
    static constexpr float last_penalty = 0.1f;
    static constexpr float lean_decay = 0.8f;

    void plan(int iterations, float first_force)
    {
        const vec log_span = all(std::log2(first_force / last_force));
        for (int t = 0; t < iterations; t += lanes) {
            const vec left = hn::NegMulAdd(hn::Iota(f32, t + 1.f), all(1.f / iterations), all(1));
            store(hn::Mul(exp2(hn::Mul(hn::Mul(left, left), log_span)), all(last_force)),
                  &d_force[t]);
            store(exp2(hn::Mul(hn::Add(left, all(1)), all(d_log_stiffness / 2))), &d_stiffness[t]);
        }
    }

    /// Sets w from the distances one step of momentum ahead. A shortfall that a user's two
    /// boundaries share counts `stiffness` times, because in a narrow sector b hardly moves it.
    HWY_INLINE void weigh(float force, float stiffness)
    {
        const int users = d_problem.users;
        const float* inverse_gain = d_problem.inverse_gain.data();
        float *w = d_w.data(), *ahead = d_last_d.data();
        const vec zero = all(0), both = all(stiffness),
                  alone = all(2 * stiffness / (1 + stiffness));
        vec sum = zero, count = zero;
        for (int k = 0; k < users; k += lanes) {
            const auto paired =
                hn::And(hn::Gt(load(w + k), zero), hn::Gt(load(w + users + k), zero));
            for (const int l : {k, users + k}) {
                const vec now = load(&d_d[l]);
                const vec d = hn::MulAdd(hn::Sub(now, load(ahead + l)), all(momentum), now);
                const vec slope = hn::IfThenElseZero(hn::Gt(load(w + l), zero),
                                                     hn::IfThenElse(paired, both, alone));
                store(d, ahead + l);
                sum = hn::MulAdd(slope, d, sum);
                count = hn::MulAdd(slope, load(inverse_gain + k), count);
            }
        }
        const float share = 1 / std::max(sum_of(count), 1e-6f);
        d_level = sum_of(sum) * share;
        const vec target = all(d_level + 2 * d_problem.size.users * force * share);
        for (int k = 0, l = users; k < users; k += lanes, l += lanes) {
            const vec plus = hn::MulSub(target, load(inverse_gain + k), load(ahead + k));
            const vec minus = hn::MulSub(target, load(inverse_gain + k), load(ahead + l));
            const vec shared = hn::Mul(hn::Add(plus, minus), all(stiffness / 2));
            const vec own = hn::Mul(hn::Sub(plus, minus), all(0.5f));
            store(hn::Max(hn::Max(hn::Mul(plus, alone), zero), hn::Add(shared, own)), w + k);
            store(hn::Max(hn::Max(hn::Mul(minus, alone), zero), hn::Sub(shared, own)), w + l);
        }
    }

    /// b = clip(growth·(b + momentum·velocity) + step·Dᵀw). Returns the share not clipped.
    HWY_INLINE float move(float step, float growth, float* b)
    {
        float *velocity = d_velocity.data(), *lean = d_lean.data();
        int clipped = 0;
        d_problem.transposed(d_w.data(), [&](int i, vec gradient) ONEBIT_INLINED {
            const vec old = load(b + i), ahead = hn::MulAdd(load(velocity + i), all(momentum), old);
            const vec free = hn::MulAdd(gradient, all(step), hn::Mul(ahead, all(growth)));
            const vec next = hn::Min(hn::Max(free, all(-1)), all(1));
            store(next, b + i);
            store(hn::Sub(next, old), velocity + i);
            store(hn::MulAdd(load(lean + i), all(lean_decay), free), lean + i);
            clipped += int(hn::CountTrue(f32, hn::Ne(free, next)));
        });
        return 1 - clipped / (2.f * d_problem.size.antennas);
    }

    search_problem& d_problem;
    floats d_velocity, d_d, d_last_d, d_w, d_force, d_stiffness, d_lean;
    float d_curvature, d_push, d_log_stiffness, d_load;
    float d_level = 0;
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
