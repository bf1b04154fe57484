// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_COMPLEX_MATRIX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_COMPLEX_MATRIX_INL_H
#undef ONEBIT_COMPLEX_MATRIX_INL_H
#else
#define ONEBIT_COMPLEX_MATRIX_INL_H
#endif

#include "algorithms/kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// A complex matrix stored line by line, each line as its real parts and then its imaginary parts.
/// That is half the size of its real form, and every load feeds two multiplications.
///
/// Complex vectors have the same planar layout, with each plane padded.
class complex_lines {
public:
    complex_lines(int count, int length)
        : d_count(count), d_plane(padded(length)), d_values(std::size_t(count) * 2 * d_plane)
    {
    }

    int count() const { return d_count; }
    int plane() const { return d_plane; }
    float* line(int index) { return d_values.data() + std::ptrdiff_t(index) * 2 * d_plane; }
    const float* line(int index) const
    {
        return d_values.data() + std::ptrdiff_t(index) * 2 * d_plane;
    }

    /// Forms Σ weight_j · line_j over the lines j = pick(0) … pick(picked − 1), and hands each
    /// finished vector to sink(position, real, imaginary).
    template <class Pick, class Sink>
    HWY_INLINE void
    combine(const float* weights, const Pick& pick, int picked, const Sink& sink) const
    {
        const float* imaginary_weights = weights + padded(d_count);
        for_tiles<4>(d_plane, [&](auto width, int first) ONEBIT_INLINED {
            // A narrow tile splits each sum in two, to keep the multipliers busy.
            constexpr int split = width < 4 ? width() : 0;
            vec real[width + split], imag[width + split];
            for (int t = 0; t < width + split; ++t)
                real[t] = imag[t] = all(0);
            for (int i = 0; i < picked; ++i) {
                const int j = pick(i);
                const float* values = line(j) + first;
                const vec a = all(weights[j]), b = all(imaginary_weights[j]);
                for (int t = 0; t < width; ++t) {
                    const vec c = load(values + t * lanes), d = load(values + d_plane + t * lanes);
                    real[t] = hn::MulAdd(a, c, real[t]);
                    imag[t] = hn::MulAdd(b, c, imag[t]);
                    real[t + split] = hn::NegMulAdd(b, d, real[t + split]);
                    imag[t + split] = hn::MulAdd(a, d, imag[t + split]);
                }
            }
            for (int t = 0; t < width; ++t) {
                if constexpr (split > 0)
                    sink(first + t * lanes, hn::Add(real[t], real[t + split]),
                         hn::Add(imag[t], imag[t + split]));
                else
                    sink(first + t * lanes, real[t], imag[t]);
            }
        });
    }

    /// out = Σ weight_j · line_j over every line.
    void combine(const float* weights, float* out) const
    {
        combine(
            weights, [](int i) { return i; }, d_count,
            [&](int at, vec real, vec imag) ONEBIT_INLINED {
                store(real, out + at);
                store(imag, out + d_plane + at);
            });
    }

    /// out = Σ weight_j · line_j over the listed lines, for real weights.
    HWY_INLINE void
    combine_real(const float* weights, const std::int32_t* list, int listed, float* out) const
    {
        for_tiles<8>(2 * d_plane, [&](auto width, int first) ONEBIT_INLINED {
            constexpr int chains = width < 4 ? 2 : 1;
            vec sums[chains * width];
            for (int t = 0; t < chains * width; ++t)
                sums[t] = all(0);
            const auto add = [&](int j, vec* to) ONEBIT_INLINED {
                const float* values = line(j) + first;
                const vec weight = all(weights[j]);
                for (int t = 0; t < width; ++t)
                    to[t] = hn::MulAdd(weight, load(values + t * lanes), to[t]);
            };
            int i = 0;
            for (; i + chains <= listed; i += chains)
                for (int c = 0; c < chains; ++c)
                    add(list[i + c], sums + c * width);
            if (i < listed)
                add(list[i], sums);
            for (int t = 0; t < width; ++t)
                store(chains > 1 ? hn::Add(sums[t], sums[(chains - 1) * width + t]) : sums[t],
                      out + first + t * lanes);
        });
    }

private:
    int d_count, d_plane;
    floats d_values;
};

/// A channel laid out for both of its products.
struct channel_matrix {
    channel_matrix(int users, int antennas) : adjoint(users, antennas), forward(antennas, users) { }

    /// Copies H, which is stored user by user.
    void assign(const cfloat* H)
    {
        const int users = adjoint.count(), antennas = forward.count();
        for (int k = 0; k < users; ++k) {
            const cfloat* from = H + std::ptrdiff_t(k) * antennas;
            float* row = adjoint.line(k);
            for (int n = 0; n < antennas; ++n) {
                row[n] = from[n].real();
                row[adjoint.plane() + n] = -from[n].imag();
            }
        }
        for (int n = 0; n < antennas; ++n) {
            float* column = forward.line(n);
            for (int k = 0; k < users; ++k) {
                column[k] = H[std::ptrdiff_t(k) * antennas + n].real();
                column[forward.plane() + k] = H[std::ptrdiff_t(k) * antennas + n].imag();
            }
        }
    }

    /// Writes the columns of H Hᴴ.
    void gram(complex_lines& out) const
    {
        for (int k = 0; k < adjoint.count(); ++k)
            forward.combine(adjoint.line(k), out.line(k));
    }

    complex_lines adjoint; ///< The conjugate rows: combining them with weights u gives Hᴴu.
    complex_lines forward; ///< The columns: combining them with weights x gives H x.
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
