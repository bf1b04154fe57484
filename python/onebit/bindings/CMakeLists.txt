file(GLOB binding_sources CONFIGURE_DEPENDS *.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_compile_options(_native PRIVATE -O1)
target_link_libraries(_native PRIVATE gnuradio-onebit)
