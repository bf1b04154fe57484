#pragma once

/// Marks what the shared library exports. It needs no GNU Radio header, so that the
/// algorithms can use it.
#define ONEBIT_API __attribute__((visibility("default")))
