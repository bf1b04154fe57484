"""One-bit precoding for the massive MIMO downlink: GNU Radio blocks, array functions and sweeps.

Import it with ``from gnuradio import onebit``.
"""

import importlib as _importlib
import os as _os

from .installation.loading import load_compiled_module as _load_compiled_module
from .version import __version__ as __version__

_load_compiled_module()

for _name in ("precoders", "channels", "blocks", "sweeps", "testbed"):
    if _os.path.isfile(f"{__path__[0]}/{_name}/__init__.py"):
        _package = _importlib.import_module(f".{_name}", __name__)
        globals().update({n: getattr(_package, n) for n in getattr(_package, "__all__", ())})
