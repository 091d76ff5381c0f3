"""How many cores there are, and one BLAS thread while the package works.

Under a CPU quota BLAS starts a thread for each core of the host, and they wait for one
another: a call can take a hundred times as long. In a sweep they would also compete
with the workers, and round sums differently from one executor to the next.
"""

import functools
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import LibController, ThreadpoolController

Settings = dict[LibController, int]

_lock = threading.RLock()
_calls: set[object] = set()
_shared_settings: Settings = {}


def allowed_cores() -> int:
    """Cores that this process may use. Binder states its share in CPU_LIMIT."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    try:
        return max(1, min(cores, math.ceil(float(os.environ["CPU_LIMIT"]))))
    except (KeyError, ValueError, OverflowError):
        return cores


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A limit on the whole process is lifted by the last call to leave, and a limit
    on one thread by the call that set it."""
    call = object()
    own_settings: Settings = {}
    try:
        with _lock:
            _calls.add(call)
            for library in _libraries():
                if (threads := library.num_threads) != 1:
                    kept = _shared_settings if _is_shared(library) else own_settings
                    kept[library] = threads
                    _set_threads(library, 1)
        yield
    finally:
        with _lock:
            _calls.discard(call)
            _restore(own_settings)
            if not _calls:
                _restore(_shared_settings)


@functools.cache
def _libraries() -> list[LibController]:
    import scipy.linalg  # noqa: F401  (only loaded libraries are found)

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _is_shared(library: LibController) -> bool:
    layer = getattr(library, "threading_layer", None)
    return library.internal_api != "mkl" and layer != "openmp"


def _set_threads(library: LibController, threads: int) -> None:
    # Since 3.8, threadpoolctl ignores every thread but the first to set a limit. The
    # lock already keeps our calls in order, and the reader's thread must stay free.
    disown = getattr(library, "clear_controlling_thread", lambda force: None)
    disown(force=True)
    library.set_num_threads(threads)
    disown(force=True)


def _restore(settings: Settings) -> None:
    for library, threads in settings.items():
        _set_threads(library, threads)
    settings.clear()
