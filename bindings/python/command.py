#!/usr/bin/env python
"""Runs the renewfit program that lies in the Python package, without importing the package."""
import os
import signal
import sys
from importlib.util import find_spec

package = find_spec("renewfit")
if package is None or package.origin is None:
    sys.exit("renewfit: error: the Python package that holds the program is missing")
native = os.path.join(os.path.dirname(package.origin), "_native")
program = os.path.join(native, "bin", "renewfit")
# Without /proc, as in a chroot, the program and its loader cannot tell where it lies.
os.environ["LD_ORIGIN_PATH"] = os.path.dirname(program)
os.environ.setdefault("RENEWFIT_PLUGINS", os.path.join(native, "lib", "renewfit"))
# The Parquet plug-in uses the libraries of pyarrow.
arrow = find_spec("pyarrow")
if arrow is not None and arrow.submodule_search_locations:
    folders = [os.environ.get("LD_LIBRARY_PATH"), *arrow.submodule_search_locations]
    os.environ["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
# Python ignores these two, and the program would inherit that.
for number in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(number, signal.SIG_DFL)
os.execv(program, [program, *sys.argv[1:]])
