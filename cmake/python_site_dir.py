"""Print the folder under a prefix that holds Python packages, relative to that prefix.

A folder that this interpreter searches is preferred. sysconfig alone is not enough: on Debian
it names one that is not searched when the prefix is /usr.
"""

import site
import sys
import sysconfig
from pathlib import Path


def site_dir(prefix: Path) -> Path:
    for folder in map(Path, site.getsitepackages()):
        if folder.parents[2].resolve() == prefix.resolve():
            return folder.relative_to(folder.parents[2])
    return Path(sysconfig.get_path("platlib", "posix_user", {"userbase": "."}))


if __name__ == "__main__":
    print(site_dir(Path(sys.argv[1])))
