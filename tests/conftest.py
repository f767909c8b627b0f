import gc
from collections import Counter

# On the modular wheels, Sage's modules can only be imported once Sage is started, which the package does.
import sage_regular  # noqa: F401


def pytest_collection_finish():
    """Keep the garbage collector from walking through all of Sage again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_addoption(parser):
    parser.addoption("--campaign", action="store_true", help="run all cases of the long tests")


def pytest_collection_modifyitems(config, items):
    """Of a test that is marked as a campaign, keep only the first cases, unless all are asked for."""
    if config.getoption("campaign"):
        return
    seen, kept, left_out = Counter(), [], []
    for item in items:
        marker, test = item.get_closest_marker("campaign"), (item.path, item.originalname)
        seen[test] += 1
        (left_out if marker and seen[test] > marker.kwargs["quick"] else kept).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept
