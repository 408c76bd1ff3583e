import os

import driver
import pytest


@pytest.fixture(scope="session")
def browser():
    if not driver.chromium():
        pytest.skip("browser tests need chromium on PATH")
    with driver.launch("--process-per-site") as browser:
        yield browser


@pytest.fixture(scope="session")
def address(browser):
    # The pages must read the same whether or not this machine has the Middlebury images.
    with driver.serve(env=os.environ | {"MRFVIZ_DATA": ""}) as address:
        # This tab keeps alive the process that has compiled the scripts, which halves each load.
        browser.new_page().goto(f"{address}/_stcore/health")
        yield address


@pytest.fixture
def app(browser, address):
    explore = driver.Explore(browser, address)
    yield explore
    tracebacks = explore.page.get_by_test_id("stException").count()
    explore.page.close()
    assert not explore.errors and not tracebacks
