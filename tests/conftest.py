import os
import signal

import numpy as np
import pytest
import pywt.data
from hypothesis import HealthCheck, settings

from dudenoise import _core
from dudenoise._base import runtime
from dudenoise._cli.demo_page import draw_page

ROOMS = "papers", "sensor", "defects", "pages", "labels"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 40)),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the tests that send it would then wait for an hour.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Marks what drives the kernels on small images, and so is quick even under a sanitizer."""
    for item in items:
        is_property = item.get_closest_marker("hypothesis") and item.path.parent.name in ROOMS
        if is_property or {"isa", "on_each_isa"} & set(item.fixturenames):
            item.add_marker("kernels")


@pytest.fixture(params=_core.supported_isas())
def isa(request, monkeypatch):
    """Runs a test once on each instruction set that this processor has."""
    monkeypatch.setenv(runtime.ISA_VARIABLE, request.param)


@pytest.fixture
def on_each_isa(monkeypatch):
    """Yields what a call gives on each, for a test whose literal version is slow to repeat."""

    def results(call, *arguments, **keywords):
        for name in _core.supported_isas():
            monkeypatch.setenv(runtime.ISA_VARIABLE, name)
            yield call(*arguments, **keywords)

    return results


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def read_only(array):
    array = np.array(array)
    array.flags.writeable = False
    return array


@pytest.fixture(scope="session")
def photograph():
    """Its samples are never 0 or 255."""
    return read_only(pywt.data.camera()[60:316, 120:376].clip(1, 254))


@pytest.fixture(scope="session")
def page():
    return read_only(draw_page()[700:1300, :800])
