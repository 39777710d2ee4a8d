"""Importing Pyomo without the half second that it spends on libraries which no model here needs."""

import contextlib
import sys
import threading
from importlib import import_module

_UNWANTED = ("scipy", "matplotlib")


def import_pyomo() -> None:
    """Import Pyomo without SciPy's statistics or pyplot. Call this before importing `model` or `ranking`.

    Pyomo imports `scipy.stats` at once if it finds SciPy loaded, and `pyplot` if it finds Matplotlib. Both are hidden
    from it here. It still imports them later if it needs them.
    """
    if "pyomo" in sys.modules:
        return
    # A thread of the caller's that missed SciPy in this moment would import it a second time.
    others = (thread for thread in threading.enumerate() if thread is not threading.current_thread())
    hidden = _UNWANTED if all(thread.name.startswith("looppair") for thread in others) else ()
    loaded = {name: sys.modules.pop(name) for name in hidden if name in sys.modules}
    try:
        dependencies = import_module("pyomo.common.dependencies")
    finally:
        sys.modules.update(loaded)
    with contextlib.suppress(AttributeError):  # A Pyomo that works otherwise is only slower to import.
        for name in _UNWANTED:
            dependencies.DeferredImportCallbackFinder._callbacks.pop(name, None)
