cmake_minimum_required(VERSION 3.21)
project(precode_vector LANGUAGES CXX)

find_package(gnuradio-onebit REQUIRED)
add_executable(precode_vector precode_vector.cc)
target_link_libraries(precode_vector PRIVATE gnuradio::gnuradio-onebit)
