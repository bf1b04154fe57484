#include "algorithms/solver.h"

#include <algorithm>

namespace gr::onebit {
namespace {

class nl1p : public solver {
public:
    nl1p(const downlink& size, const option_values& options)
        : d_size(size), d_options(options), m(2 * size.users), n(2 * size.antennas), A(m * n), b(n),
          g(n), w(m), v(m)
    {
    }

    void set_channel(const cfloat* channel, double) override { d_channel = channel; }

    void precode(const cfloat* symbols, std::size_t count, cfloat* samples) override
    {
        for (std::size_t i = 0; i < count; ++i) {
            solve(symbols + i * d_size.users);
            quantise(b.data(), d_size.antennas, samples + i * d_size.antennas);
        }
    }

private:
    void transposed_product()
    {
        std::fill(g.begin(), g.end(), 0.f);
        for (int l = 0; l < m; ++l)
            if (const float weight = w[l]; weight != 0)
                for (int i = 0; i < n; ++i)
                    g[i] += A[l * n + i] * weight;
    }

    void product(const std::vector<float>& x)
    {
        for (int l = 0; l < m; ++l) {
            float sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int i = 0; i < n; ++i)
                sum += A[l * n + i] * x[i];
            v[l] = sum;
        }
    }

    void solve(const cfloat* s)
    {
        const int K = d_size.users, N = d_size.antennas;
        const float theta = M_PI / d_size.order;
        const float scale =
            -1 / (std::sqrt(2.f * N) * (d_size.order > 2 ? std::sin(2 * theta) : 1));
        float mean = 0, norm = 0;
        for (int l = 0; l < m; ++l) {
            const cfloat turn = scale * std::conj(s[l % K]) *
                                cfloat(std::sin(theta), (l < K ? -1 : 1) * std::cos(theta));
            for (int i = 0; i < N; ++i) {
                const cfloat entry = turn * d_channel[l % K * N + i];
                A[l * n + i] = entry.real();
                A[l * n + N + i] = -entry.imag();
                mean += (std::abs(entry.real()) + std::abs(entry.imag())) / (m * n);
            }
            w[l] = std::sin(l + 1.f);
        }
        for (int round = 0; round < 200 && mean > 0; ++round) {
            transposed_product();
            product(g);
            norm = 0;
            for (float x : v)
                norm += x * x;
            norm = std::sqrt(norm);
            for (int l = 0; l < m; ++l)
                w[l] = v[l] / norm;
        }
        std::fill(b.begin(), b.end(), 0.f);
        if (!(norm > 0))
            return;
        const float rho = d_options["dual_step"] / std::sqrt(norm),
                    tau0 = (2 * std::log2(N) + 1) / 10 * mean;
        float lambda = 0.001f * d_size.order / 8;
        const int iterations = d_options["iterations"];
        for (int stage = 0; stage < 30; ++stage, lambda *= 5) {
            std::fill(w.begin(), w.end(), 1.f / m);
            for (int k = 1; k <= iterations; ++k) {
                const float step = 1 / (tau0 * std::pow(float(k), .1f)),
                            keep = 1 - .01f / std::pow(float(k), .05f);
                float moved = 0, level = -1e30f;
                transposed_product();
                for (int i = 0; i < n; ++i) {
                    const float a = b[i] - g[i] * step;
                    const float next = std::copysign(std::min(std::abs(a) + lambda * step, 1.f), a);
                    moved += (next - b[i]) * (next - b[i]);
                    b[i] = next;
                }
                product(b);
                for (int l = 0; l < m; ++l)
                    v[l] = keep * w[l] + rho * v[l];
                for (int previous = m + 1;;) {
                    float sum = 0;
                    int count = 0;
                    for (float x : v) {
                        sum += x > level ? x : 0;
                        count += x > level;
                    }
                    if (count >= previous || count == 0)
                        break;
                    previous = count;
                    level = (sum - 1) / count;
                }
                for (int l = 0; l < m; ++l)
                    w[l] = std::max(v[l] - level, 0.f);
                if (moved < 1e-6f)
                    break;
            }
            if (std::all_of(b.begin(), b.end(), [](float x) { return std::abs(x) == 1; }))
                break;
        }
    }

    downlink d_size;
    option_values d_options;
    const cfloat* d_channel = nullptr;
    int m, n;
    std::vector<float> A, b, g, w, v;
};

} // namespace

algorithm nl1p_algorithm()
{
    return {{"nl1p",
             "The negative l1 penalty method of Wu, Jiang, Liu and Dai",
             true,
             false,
             {{"dual_step", 0.2, 1e-6, 1e3, "rho times the norm of A"},
              {"iterations", 500, 1, 1e6, "The most iterations for each lambda", true}}},
            make_solver<nl1p>};
}

} // namespace gr::onebit
