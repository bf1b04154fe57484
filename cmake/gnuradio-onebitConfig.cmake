# find_package(gnuradio-onebit) gives the target gnuradio::gnuradio-onebit.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-onebitTargets.cmake")
