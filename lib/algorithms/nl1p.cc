// NL1P minimises max(A b) − λ‖b‖₁ over the box [−1, 1]^2N for a growing λ. The max is written as
// one over weights w on the simplex, and b and w are updated in turn. The steps and their names
// are those of python/onebit/precoders/reference/nl1p.py.
//
// No step is approximated. The time is saved by never forming A (see boundaries), by leaving
// users with no weight out of Aᵀw, and by updating A b only for the entries of b that moved:
// most sit at ±1.

#include "algorithms/kernels/targets.h"
#include "algorithms/nl1p_schedule.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "algorithms/nl1p.cc"
#include <hwy/foreach_target.h>

#include "algorithms/kernels/boundaries-inl.h"
#include "algorithms/kernels/complex_matrix-inl.h"
#include "algorithms/kernels/lanczos-inl.h"
#include "algorithms/kernels/simplex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

class nl1p final : public solver {
public:
    /// With `freeze`, an entry that reaches ±1 stays there.
    nl1p(const downlink& size, const option_values& options, bool freeze)
        : d_size(size), d_users(padded(size.users)), d_antennas(padded(size.antennas)),
          d_freeze_at(freeze ? 1 : 2), d_schedule(size, options), d_H(size.users, size.antennas),
          d_gram(size.users, size.users),
          d_rows(size,
                 -1 / (std::sqrt(2.0 * size.antennas) *
                       (size.order > 2 ? std::sin(2 * M_PI / size.order) : 1))),
          d_lanczos(2 * d_users), d_b(2 * d_antennas), d_change(2 * d_antennas),
          d_moved(2 * (d_antennas + lanes)), d_weighted(d_users + lanes)
    {
        for (floats* array : {&d_w, &d_v, &d_u, &d_y, &d_from_real, &d_from_imag, &d_absent})
            array->resize(2 * d_users);
        for (int l = 0; l < 2 * d_users; ++l)
            d_absent[l] = l % d_users < size.users ? 0 : -1e30f;
    }

    void set_channel(const cfloat* channel, double) override
    {
        d_H.assign(channel);
        d_H.gram(d_gram);
    }

    void precode(const cfloat* symbols, std::size_t count, cfloat* samples) override
    {
        for (std::size_t i = 0; i < count; ++i) {
            d_rows.assign(symbols + i * d_size.users);
            solve();
            quantise_planes(d_b.data(), d_size.antennas, samples + i * d_size.antennas);
        }
    }

private:
    void solve()
    {
        for (int i = 0; i < 2 * d_antennas; ++i) // padding starts at 1, where it stays
            d_b[i] = (i < d_antennas ? i : i - d_antennas) < d_size.antennas ? 0 : 1;
        const double norm = norm_of_A(), mean = mean_of_A();
        if (!(norm > 0 && mean > 0))
            return;
        d_schedule.fit(norm, mean);
        double lambda = d_schedule.first_lambda;
        for (int stage = 0; stage < d_schedule.stages && !one_bit(); ++stage) {
            for (int l = 0; l < 2 * d_users; ++l)
                d_w[l] = d_absent[l] == 0 ? 0.5f / d_size.users : 0;
            d_H.forward.combine(d_b.data(), d_y.data());
            for (int k = 0; k < d_schedule.iterations; ++k) {
                const float moved = update_b(1 / d_schedule.tau(k), float(lambda));
                if (moved < d_schedule.tolerance * d_schedule.tolerance)
                    break;
                update_w(d_schedule.rho(), d_schedule.rho_c(k));
            }
            lambda = std::min(lambda * d_schedule.lambda_growth, 1e30);
        }
    }

    /// a = b − Aᵀw/τ;  b = sgn(a)·min(|a| + λ/τ, 1). Returns the squared length of the move.
    HWY_INLINE float update_b(float step, float lambda)
    {
        d_rows.weigh(d_w.data(), d_u.data());
        std::int32_t* weighted = d_weighted.data();
        int count = 0;
        for (int k = 0; k < d_users; k += lanes) {
            const vec weight = hn::Add(load(&d_w[k]), load(&d_w[d_users + k]));
            count = append_indices(hn::Gt(weight, all(0)), k, weighted, count);
        }
        float *b = d_b.data(), *change = d_change.data();
        std::int32_t *moved_real = d_moved.data(), *moved_imag = moved_real + d_antennas + lanes;
        int reals = 0, imags = 0;
        const int plane = d_antennas;
        const vec freeze_at = all(d_freeze_at);
        vec length = all(0);
        const auto move = [&](int i, vec gradient) ONEBIT_INLINED {
            const vec old = load(b + i), a = hn::NegMulAdd(gradient, all(step), old);
            const vec size = hn::Min(hn::Add(hn::Abs(a), all(lambda * step)), all(1));
            const vec next =
                hn::IfThenElse(hn::Lt(hn::Abs(old), freeze_at), hn::CopySignToAbs(size, a), old);
            const vec difference = hn::Sub(next, old);
            store(next, b + i);
            store(difference, change + i);
            length = hn::MulAdd(difference, difference, length);
            return hn::Ne(next, old);
        };
        d_H.adjoint.combine(
            d_u.data(), [=](int i) { return weighted[i]; }, count,
            [&](int n, vec real, vec imag) ONEBIT_INLINED {
                reals = append_indices(move(n, real), n, moved_real, reals);
                imags = append_indices(move(plane + n, imag), n, moved_imag, imags);
            });
        d_H.forward.combine_real(change, moved_real, reals, d_from_real.data());
        d_H.forward.combine_real(change + plane, moved_imag, imags, d_from_imag.data());
        for (int k = 0, l = d_users; k < d_users; k += lanes, l += lanes) {
            store(hn::Add(load(&d_y[k]), hn::Sub(load(&d_from_real[k]), load(&d_from_imag[l]))),
                  &d_y[k]);
            store(hn::Add(load(&d_y[l]), hn::Add(load(&d_from_real[l]), load(&d_from_imag[k]))),
                  &d_y[l]);
        }
        return sum_of(length);
    }

    /// w = the projection onto the simplex of w + ρ·A b − ρ·c·w.
    HWY_INLINE void update_w(float rho, float rho_c)
    {
        d_rows.distances(d_y.data(), d_v.data());
        for (int l = 0; l < 2 * d_users; l += lanes) {
            const vec kept = hn::MulAdd(load(&d_w[l]), all(1 - rho_c), load(&d_absent[l]));
            store(hn::MulAdd(load(&d_v[l]), all(rho), kept), &d_v[l]);
        }
        project_onto_simplex(d_v.data(), 2 * d_users, d_w.data());
    }

    bool one_bit() const
    {
        return std::all_of(d_b.begin(), d_b.end(), [](float b) { return std::abs(b) == 1; });
    }

    /// ‖A‖₂, from A Aᵀ, which needs only the channel's Gram matrix.
    double norm_of_A()
    {
        return std::sqrt(d_lanczos.largest_eigenvalue([&](const float* in, float* out) HWY_ATTR {
            d_rows.weigh(in, d_u.data());
            d_gram.combine(d_u.data(), d_y.data());
            d_rows.distances(d_y.data(), out);
        }));
    }

    double mean_of_A() const
    {
        double total = 0;
        for (int k = 0; k < d_size.users; ++k) {
            const float* row = d_H.adjoint.line(k);
            for (const int l : {k, d_users + k}) {
                const vec p = all(d_rows.real()[l]), q = all(d_rows.imag()[l]);
                vec sum = all(0);
                for (int n = 0; n < d_antennas; n += lanes) {
                    const vec c = load(row + n), d = load(row + d_antennas + n);
                    sum = hn::Add(sum, hn::Add(hn::Abs(hn::NegMulAdd(q, d, hn::Mul(p, c))),
                                               hn::Abs(hn::MulAdd(q, c, hn::Mul(p, d)))));
                }
                total += sum_of(sum);
            }
        }
        return total / (4.0 * d_size.users * d_size.antennas);
    }

    const downlink d_size;
    const int d_users, d_antennas; // padded
    const float d_freeze_at;
    nl1p_schedule d_schedule;
    channel_matrix d_H;
    complex_lines d_gram;
    boundaries d_rows;
    lanczos d_lanczos;
    floats d_b, d_change;
    floats d_w, d_v;
    floats d_u, d_y;                 // Aᵀw = Hᴴu, and y = H b
    floats d_from_real, d_from_imag; // H times the change of each plane of b
    floats d_absent;                 // keeps the padding off the simplex
    std::vector<std::int32_t> d_moved, d_weighted;
};

std::unique_ptr<solver> make_nl1p(const downlink& size, const option_values& options, bool freeze)
{
    return std::make_unique<nl1p>(size, options, freeze);
}

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebit {

HWY_EXPORT(make_nl1p);

template <bool Freeze>
static std::unique_ptr<solver> make(const downlink& size, const option_values& options)
{
    return HWY_DYNAMIC_DISPATCH(make_nl1p)(size, options, Freeze);
}

algorithm nl1p_algorithm()
{
    return {{"nl1p", "The negative l1 penalty method of Wu, Jiang, Liu and Dai", true, false,
             nl1p_schedule::options()},
            make<false>};
}

algorithm anl1p_algorithm()
{
    return {{"anl1p", "NL1P in which an entry that reaches +-1 stays there", true, false,
             nl1p_schedule::options()},
            make<true>};
}

} // namespace gr::onebit
#endif
