import dask
import distributed
import pytest

from dudenoise._engine import chunked
from dudenoise._engine.method import Method, TileSize
from dudenoise._plan.recipes import additive


@pytest.fixture
def limit_tiles(monkeypatch):
    def limit(samples):
        methods = [Method]
        for method in methods:
            methods += method.__subclasses__()
            monkeypatch.setattr(method, "tile_size", TileSize(samples=samples, leeway=samples))
        monkeypatch.setattr(additive, "_LARGE_TILES", Method.tile_size)
        monkeypatch.setattr(chunked, "_LARGEST_FRAME", samples)

    return limit


@pytest.fixture(autouse=True)
def small_tiles(limit_tiles):
    """So that small images have many, and each chunk is a tile however thin."""
    limit_tiles(2**15)
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def cluster():
    """On free ports, so that several test processes can each have one."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": "1GB"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster
