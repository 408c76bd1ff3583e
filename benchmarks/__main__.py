import argparse
import importlib
import pkgutil
import platform

import joblib

import benchmarks

NAMES = sorted(module.name for module in pkgutil.iter_modules(benchmarks.__path__))
NAMES = [name for name in NAMES if not name.startswith("_")]

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {NAMES}; default: all")
print(f"{platform.machine()}, {joblib.cpu_count()} cores, Python {platform.python_version()}")
for name in parser.parse_args().names or NAMES:
    print(f"\n## {name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
