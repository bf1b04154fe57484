#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_algorithms(py::module_& module);
void bind_channels(py::module_& module);
void bind_blocks(py::module_& module);
void bind_testbed(py::module_& module);

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes of the blocks
    bind_algorithms(module);
    bind_channels(module);
    bind_blocks(module);
    bind_testbed(module);
}
