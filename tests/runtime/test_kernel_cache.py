import os
import subprocess
import sys

KERNEL = "from mrfviz.runtime.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"
PROBE = """
from apart import apart
from user import user
for kernel in (user, apart):
    print(kernel(), "cached" if kernel.stats.cache_hits else "compiled")
"""
FULL_DISK = """
import errno, numba.core.caching
def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")
numba.core.caching.IndexDataCacheFile._open_for_write = refuse
"""


def test_only_the_kernels_that_use_an_edited_file_are_compiled_again(tmp_path):
    def write(name, value, imports=""):
        (tmp_path / f"{name}.py").write_text(KERNEL.format(imports, name, value))

    def probe(first=""):
        env = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
        command = sys.executable, "-B", "-c", first + PROBE
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).splitlines()

    write("helper", 1)
    write("user", "helper()", "from helper import helper")
    write("apart", 7)
    assert probe(FULL_DISK) == probe() == ["1 compiled", "7 compiled"]
    write("helper", 2)
    assert probe() == ["2 compiled", "7 cached"]
    for entry in tmp_path.rglob("apart*.nbc"):
        entry.write_bytes(entry.read_bytes()[:20])
    assert probe() == ["2 cached", "7 compiled"]
