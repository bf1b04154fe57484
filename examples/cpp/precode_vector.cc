// Precodes one vector of QPSK symbols for two users, and prints the phase that each receives.

#include <gnuradio/onebit/precoding_engine.h>

#include <cmath>
#include <iostream>
#include <numeric>
#include <vector>

using gr::onebit::cfloat;

long degrees(cfloat point) { return std::lround(std::arg(point) * 180 / M_PI); }

int main()
{
    const int users = 2, antennas = 64, order = 4;

    // A line of sight from a linear array to each user, stored user by user.
    const float phase_step[users] = {0.7f, -1.9f};
    std::vector<cfloat> channel;
    for (const float step : phase_step)
        for (int antenna = 0; antenna < antennas; ++antenna)
            channel.push_back(std::polar(1.0f, step * antenna));

    const std::vector<cfloat> symbols = {{1, 1}, {-1, -1}};
    std::vector<cfloat> samples(antennas);
    gr::onebit::precoding_engine engine({users, antennas, order}, "nl1p");
    engine.precode(channel.data(), symbols.data(), 1, samples.data());

    for (int user = 0; user < users; ++user) {
        const cfloat received =
            std::inner_product(samples.begin(), samples.end(), &channel[user * antennas], cfloat());
        std::cout << "user " << user << ": sent " << degrees(symbols[user]) << " degrees, got "
                  << degrees(received) << "\n";
    }
}
