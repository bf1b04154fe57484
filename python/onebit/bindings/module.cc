#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_algorithms(py::module_& module);
__attribute__((weak)) void bind_channels(py::module_& module);
__attribute__((weak)) void bind_blocks(py::module_& module);
__attribute__((weak)) void bind_testbed(py::module_& module);

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes of the blocks
    for (const auto bind : {bind_algorithms, bind_channels, bind_blocks, bind_testbed})
        if (bind)
            bind(module);
}
