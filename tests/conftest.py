import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from pmld.holdings.disk.characterization import can_identify
from tests.support import machine
from tests.support.command import ROOT, fork_workers
from tests.support.desk import Desk
from tests.support.generations import keep_generations_open

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    machine.keep_temporary_files_in_memory()
    machine.reuse_freed_memory()
    fork_workers()
    keep_generations_open()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The longest files are the server's. Were they last, one core would wait while the other finished them."""
    web = ROOT / "tests" / "web"
    items.sort(key=lambda item: not item.path.is_relative_to(web))


def pytest_collection_finish():
    """Modules and tests last for the whole run, so the garbage collector need not look at them again."""
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since tests wait for servers and the disk."""
    return min((os.cpu_count() or 1) + 1, 8)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except Exception as error:
        if not can_identify() and "pygfried" in str(error):
            pytest.skip("needs pygfried, which has no wheel for this machine")
        raise


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "desk")


@pytest.fixture
def other(tmp_path):
    return Desk(tmp_path / "other")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo collection, which no test changes."""
    desk = Desk(tmp_path_factory.mktemp("demo"))
    desk.run("demo", "--no-serve")
    return desk


@pytest.fixture(scope="session")
def site(demo):
    with demo.serving(cold=True) as server:
        yield server
