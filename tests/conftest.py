import os
import signal

# Most tests are small, and would otherwise leave the compiled kernels untried.
os.environ.setdefault("MRFVIZ_KERNELS", "compiled")

import middlebury
import pytest
from hypothesis import settings

from mrfviz.plugins import loading

# Seeded, and with no deadline because a first call compiles its kernels.
settings.register_profile("mrfviz", derandomize=True, deadline=None, database=None)
settings.load_profile("mrfviz")
# Each of the tests' servers would otherwise compile every solver beside them.
os.environ["MRFVIZ_COMPILE"] = "0"
# A shell's background job ignores Ctrl-C, and the tests that press it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def own_upload_folder(tmp_path_factory):
    os.environ["MRFVIZ_UPLOADS"] = str(tmp_path_factory.mktemp("uploads"))


@pytest.fixture(autouse=True)
def only_the_built_in_solvers():
    yield
    loading.unload()


@pytest.fixture(scope="session")
def benchmark_data():
    if folder := middlebury.folder():
        return folder
    pytest.skip("the Middlebury images are missing; point MRFVIZ_DATA at them")


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):
        return  # the process that gathers the workers' reports decides
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("MRFVIZ_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nMRFVIZ_NO_SKIPS is set, so a skipped test fails the run.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
