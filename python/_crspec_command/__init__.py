"""The `crspec` command. It loads the engine without the package around it, since importing xarray takes a second."""

import signal
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec


def main() -> int:
    package = find_spec("crspec")
    spec = package and PathFinder.find_spec("crspec._core", package.submodule_search_locations)
    if spec is None or spec.loader is None:
        sys.exit("error: the crspec package is not installed whole")
    core = module_from_spec(spec)
    spec.loader.exec_module(core)
    # The engine handles Ctrl-C itself where it has something to save. Python's handler would only run afterwards.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return int(core.main(["crspec", *sys.argv[1:]]))
