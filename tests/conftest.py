import gc

# On the modular wheels, Sage's modules can only be imported once Sage is started, which the package does.
import sage_regular  # noqa: F401


def pytest_collection_finish():
    """Keep the garbage collector from walking through all of Sage again and again."""
    gc.freeze()
    gc.set_threshold(20_000)
