"""How many cores there are, one BLAS thread while the package works, and safe forks.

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

from . import interrupts

Settings = dict[LibController, int]

_lock = threading.RLock()
_calls: dict[object, int] = {}  # each with the thread that made it
_shared_settings: Settings = {}
_loading = threading.RLock()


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
def loading() -> Iterator[None]:
    """For compiling and late imports, which neither Ctrl-C nor a fork may cut in two.

    Both take locks of their own, which a child would inherit with no thread to lift.
    """
    with _loading, interrupts.held():
        yield


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A limit on the whole process is lifted by the last call to leave, and a limit
    on one thread by the call that set it."""
    call = object()
    own_settings: Settings = {}
    try:
        with _lock:
            _calls[call] = threading.get_ident()
            for library in _libraries():
                if (threads := library.num_threads) != 1:
                    kept = _shared_settings if _is_shared(library) else own_settings
                    kept[library] = threads
                    _set_threads(library, 1)
        yield
    finally:
        with _lock:
            _calls.pop(call, None)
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


def _forget_other_threads() -> None:
    """In a child, their calls will never end."""
    for call, thread in list(_calls.items()):
        if thread != threading.get_ident():
            del _calls[call]


if hasattr(os, "register_at_fork"):
    # A fork waits for each lock, so that what it guards is whole in the child.
    for _each in (_lock, _loading):
        os.register_at_fork(
            before=_each.acquire,
            after_in_parent=_each.release,
            after_in_child=_each.release,
        )
    os.register_at_fork(after_in_child=_forget_other_threads)
