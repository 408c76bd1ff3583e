import argparse
import importlib
import os
import platform

NAMES = ("screen", "certificates")

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {NAMES}; default: all")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in parser.parse_args().names or NAMES:
    print(f"\n## {name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
