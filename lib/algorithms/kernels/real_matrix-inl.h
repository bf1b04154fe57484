// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_REAL_MATRIX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_REAL_MATRIX_INL_H
#undef ONEBIT_REAL_MATRIX_INL_H
#else
#define ONEBIT_REAL_MATRIX_INL_H
#endif

#include "algorithms/kernels/words-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

/// Sums across lanes are taken for this many vectors at once, which costs little more than one.
constexpr int group = lanes < 4 ? lanes : 4;

/// Lane i of each 128-bit block of the result is the sum of that block of vector i.
template <class Tag>
HWY_INLINE hn::Vec<Tag> sum_within_blocks([[maybe_unused]] Tag tag, const hn::Vec<Tag>* vectors)
{
#if HWY_TARGET == HWY_SCALAR
    return vectors[0];
#else
    const auto merge = [tag](auto a, auto b) ONEBIT_INLINED {
        return hn::Add(hn::InterleaveLower(tag, a, b), hn::InterleaveUpper(tag, a, b));
    };
    return merge(merge(vectors[0], vectors[2]), merge(vectors[1], vectors[3]));
#endif
}

/// Block i of the result is the sum of the 128-bit blocks of the i-th vector at `from`.
HWY_INLINE vec sum_across_blocks(const float* from)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    const auto halves = [=](int low, int high) ONEBIT_INLINED {
        const vec a = load(from + low * lanes), b = load(from + high * lanes);
        return hn::Add(hn::ConcatLowerLower(f32, b, a), hn::ConcatUpperUpper(f32, b, a));
    };
    if constexpr (lanes == 8)
        return halves(0, 1);
    const vec even = halves(0, 2), odd = halves(1, 3);
    return hn::Add(hn::OddEvenBlocks(odd, even),
                   hn::SwapAdjacentBlocks(hn::OddEvenBlocks(even, odd)));
#else
    static_assert(lanes == group);
    return load(from);
#endif
}

/// A real matrix stored column by column, with products that touch only the listed columns.
/// Each list must go on, with valid columns, to the end of a group.
///
/// An `Entry` is a float, or a word of two 16-bit integers, whose sums must fit in 32 bits.
template <class Entry>
class real_columns {
public:
    real_columns(int rows, int columns)
        : d_rows(rows), d_values(std::size_t(rows) * columns),
          d_partial((padded(columns) + lanes) / group * lanes)
    {
    }

    int rows() const { return d_rows; }
    Entry* column(int i) { return d_values.data() + std::ptrdiff_t(i) * d_rows; }

    /// Calls sink(j, products) with the products of w and the columns list[j], list[j + 1], …
    /// Lanes past the last group hold zero.
    ///
    /// The sums across lanes are finished in a second pass. In one pass, their long chains fill
    /// the processor's queues and hold up the next columns.
    template <class Sink>
    HWY_INLINE void dot_each(const Entry* w, const std::int32_t* list, int listed, const Sink& sink)
    {
        const hn::Rebind<Entry, float_tag> tag;
        using vector = decltype(hn::Zero(tag));
        const Entry* values = d_values.data();
        float* partial = d_partial.data();
        const std::ptrdiff_t rows = d_rows;
        const int groups = (listed + group - 1) / group;
        for_tiles<8>(d_rows, [&](auto width, int first) ONEBIT_INLINED {
            vector weights[width];
            for (int t = 0; t < width; ++t)
                weights[t] = hn::Load(tag, w + first + t * lanes);
            for (std::ptrdiff_t g = 0; g < groups; ++g) {
                vector sums[group];
                unrolled<group>([&](int c) ONEBIT_INLINED {
                    const Entry* from = values + first + list[g * group + c] * rows;
                    sums[c] = product(weights[0], hn::Load(tag, from));
                    for (int t = 1; t < width; ++t)
                        sums[c] = add_product(weights[t], hn::Load(tag, from + t * lanes), sums[c]);
                });
                const vec blocks = as_float(sum_within_blocks(tag, sums));
                store(first ? hn::Add(blocks, load(partial + g * lanes)) : blocks,
                      partial + g * lanes);
            }
        });
        for (int g = 0; g < lanes / group - 1; ++g)
            store(all(0), partial + (groups + g) * lanes);
        for (int j = 0; j < listed; j += lanes)
            sink(j, sum_across_blocks(partial + j * (lanes / group)));
    }

    /// total += Σ factors[j] · column list[j].
    HWY_INLINE void
    add_each(const float* factors, const std::int32_t* list, int listed, float* total) const
    {
        const float* values = d_values.data();
        const std::ptrdiff_t rows = d_rows;
        for_tiles<8>(d_rows, [&](auto width, int first) ONEBIT_INLINED {
            // A narrow tile keeps two sets of sums, to keep the multipliers busy.
            constexpr int second = width < 8 && group > 1 ? width() : 0;
            vec sums[width + second];
            for (vec& sum : sums)
                sum = all(0);
            for (std::ptrdiff_t j = 0; j < listed; j += group)
                unrolled<group>([&](int c) ONEBIT_INLINED {
                    const float* from = values + first + list[j + c] * rows;
                    const vec factor = all(factors[j + c]);
                    vec* to = sums + c % 2 * second;
                    for (int t = 0; t < width; ++t)
                        to[t] = hn::MulAdd(factor, load(from + t * lanes), to[t]);
                });
            for (int t = 0; t < width; ++t) {
                const vec sum = second ? hn::Add(sums[t], sums[second + t]) : sums[t];
                store(hn::Add(load(total + first + t * lanes), sum), total + first + t * lanes);
            }
        });
    }

private:
    static HWY_INLINE vec product(vec a, vec b) { return hn::Mul(a, b); }
    static HWY_INLINE words product(words a, words b)
    {
        return add_pair_products<false>(a, b, hn::Zero(i32));
    }
    static HWY_INLINE vec add_product(vec a, vec b, vec sum) { return hn::MulAdd(a, b, sum); }
    static HWY_INLINE words add_product(words a, words b, words sum)
    {
        return add_pair_products<true>(a, b, sum);
    }
    static HWY_INLINE vec as_float(vec value) { return value; }
    static HWY_INLINE vec as_float(words value) { return hn::ConvertTo(f32, value); }

    int d_rows;
    aligned_array<Entry> d_values;
    floats d_partial;
};

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
