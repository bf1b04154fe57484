# Removes the files listed in MANIFEST, their byte code, and the module's emptied folders.
# A package folder left behind would still import, as an empty module.

cmake_minimum_required(VERSION 3.21)
if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build folder: no ${MANIFEST}")
endif()

file(STRINGS "${MANIFEST}" installed ENCODING UTF-8)
list(TRANSFORM installed PREPEND "$ENV{DESTDIR}")
foreach(path IN LISTS installed)
    message(STATUS "Removing: ${path}")
    cmake_path(GET path PARENT_PATH folder)
    file(REMOVE "${path}")
    if(EXISTS "${path}")
        message(FATAL_ERROR "Cannot remove ${path}. Was it installed with sudo?")
    endif()
    if(path MATCHES "\\.py$")
        file(REMOVE_RECURSE "${folder}/__pycache__")
    endif()
    while(folder MATCHES "/(gnuradio|gnuradio-onebit|gr-onebit)(/|$)"
          AND NOT folder MATCHES "/(bin|include|lib|share|doc|cmake|[a-z]+-packages)$")
        execute_process(COMMAND rmdir "${folder}" RESULT_VARIABLE still_in_use ERROR_QUIET)
        if(still_in_use)
            break()
        endif()
        cmake_path(GET folder PARENT_PATH folder)
    endwhile()
endforeach()
