#include <gnuradio/onebit/precoding_engine.h>
#include <gtest/gtest.h>

using namespace gr::onebit;

TEST(engine, refuses_sizes_past_the_limits)
{
    EXPECT_THROW(precoding_engine({max_users + 1, 8, 4}), std::invalid_argument);
    EXPECT_THROW(precoding_engine({2, 0, 4}), std::invalid_argument);
    EXPECT_THROW(precoding_engine({2, 8, 6}), std::invalid_argument);
}
