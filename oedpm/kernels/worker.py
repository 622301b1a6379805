"""A process that compiles kernels into the cache for `oedpm.compiling`.

Each line of its input names a module and a kernel, and it prints DONE when that is compiled. Meanwhile it
prints a heartbeat: BUSY if it has used the processor since the last one, and otherwise an empty line.

No thread may wait for input while another imports. On Windows, a library that is being loaded looks at the
standard input, and hangs until the read ends.
"""

import gc
import os
import sys
import threading
import time
from importlib import import_module

DONE, BUSY = b"done", b"busy"
HEARTBEAT_SECONDS = 0.25
# Less than one tick of Windows's clock of processor time, and more than an idle process uses.
_BUSY_CPU_SECONDS = 0.005


def _say(line: bytes) -> None:
    """Print a line, or end the process if the parent has gone, however it went."""
    try:
        os.write(1, line + b"\n")
    except OSError:
        os._exit(0)


def _send_heartbeats() -> None:
    used = 0.0
    while True:
        before, used = used, time.process_time() - time.thread_time()
        _say(BUSY if used - before > _BUSY_CPU_SECONDS else b"")
        time.sleep(HEARTBEAT_SECONDS)


def main() -> None:
    """Serve requests until the input closes."""
    threading.Thread(target=_send_heartbeats, daemon=True).start()
    gc.disable()  # the compiler makes millions of objects, and the process is short-lived
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # Numba would import it; no kernel uses it
    for request in sys.stdin:
        module, name = request.split()
        getattr(import_module(module), name).load(on_compile=lambda: None)
        _say(DONE)


if __name__ == "__main__":
    main()
    os._exit(0)  # an ordinary exit would spend a second on freeing the compiler's objects
