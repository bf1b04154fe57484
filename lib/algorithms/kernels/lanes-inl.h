// Highway compiles this header once for each instruction set.
#if defined(ONEBIT_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBIT_LANES_INL_H
#undef ONEBIT_LANES_INL_H
#else
#define ONEBIT_LANES_INL_H
#endif

#include "algorithms/kernels/aligned_array.h"
#include "algorithms/solver.h"

#include <hwy/highway.h>

#include <algorithm>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::onebit::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using int_tag = hn::RebindToSigned<float_tag>;
using vec = hn::Vec<float_tag>;
using floats = aligned_array<float>;

constexpr float_tag f32;
constexpr int_tag i32;
constexpr int lanes = int(hn::MaxLanes(f32));

/// Arrays are padded to whole SIMD vectors, so no kernel has a scalar tail.
constexpr int padded(int count) { return (count + lanes - 1) / lanes * lanes; }

HWY_INLINE vec load(const float* from) { return hn::Load(f32, from); }
HWY_INLINE void store(vec value, float* to) { hn::Store(value, f32, to); }
HWY_INLINE vec all(float value) { return hn::Set(f32, value); }
HWY_INLINE float sum_of(vec value) { return hn::GetLane(hn::SumOfLanes(f32, value)); }
HWY_INLINE float min_of(vec value) { return hn::GetLane(hn::MinOfLanes(f32, value)); }
HWY_INLINE float max_of(vec value) { return hn::GetLane(hn::MaxOfLanes(f32, value)); }

HWY_INLINE float dot(const float* a, const float* b, int count)
{
    vec sum = all(0);
    for (int i = 0; i < count; i += lanes)
        sum = hn::MulAdd(load(a + i), load(b + i), sum);
    return sum_of(sum);
}

/// Appends first + i to `list` for each lane i of `chosen`, and returns the new length. The list
/// needs room for one more whole vector.
HWY_INLINE int append_indices(hn::Mask<float_tag> chosen, int first, std::int32_t* list, int length)
{
    const auto indices = hn::Add(hn::Iota(i32, 0), hn::Set(i32, first));
    hn::StoreU(hn::Compress(indices, hn::RebindMask(i32, chosen)), i32, list + length);
    return length + int(hn::CountTrue(f32, chosen));
}

/// Covers [first, count) with tiles of at most `Widest` vectors, calling body(width, start). The
/// width is a compile-time constant, so a tile's sums stay in registers.
template <int Widest, class Body>
HWY_INLINE void for_tiles(int count, const Body& body, int first = 0)
{
    for (; first + Widest * lanes <= count; first += Widest * lanes)
        body(std::integral_constant<int, Widest>(), first);
    if constexpr (Widest > 1)
        for_tiles<Widest / 2>(count, body, first);
}

#define ONEBIT_INLINED __attribute__((always_inline)) HWY_ATTR

} // namespace gr::onebit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
