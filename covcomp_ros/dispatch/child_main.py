"""The other side of a ChildProcess: one process makes the calls, and its parent is their keeper.

A thread could not be the keeper, since a call can hang while it holds the GIL.
"""

import ctypes
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread
from typing import Any

from covcomp_ros.dispatch.child_process import SIGNALLED, Reply
from covcomp_ros.errors import InputError, brief

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_prctl = getattr(ctypes.CDLL(None), 'prctl', lambda *_: None)  # only Linux has it


def end_with_parent(number: int) -> None:
    """Have this signal sent to this process when its parent dies, even by SIGKILL."""
    _prctl(_PR_SET_PDEATHSIG, number)


def main() -> None:
    descriptor = int(sys.argv[-1])
    os.set_inheritable(descriptor, False)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # orphans come to the keeper, in whatever group or session
    if caller := os.fork():
        os._exit(_keep(caller))
    end_with_parent(signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with suppress(EOFError, ConnectionError), Connection(descriptor) as connection:
        loaded = _attempt(connection.recv())
        connection.send(Reply(loaded.error))
        while True:
            connection.send(_attempt(loaded.data, *connection.recv()))


def _attempt(function: Callable[..., Any], *arguments: Any) -> Reply:
    pid, status = os.getpid(), 0
    try:
        return Reply(data=function(*arguments))
    except InputError as error:
        return Reply(str(error))
    except BaseException as error:  # sys.exit() too
        code = error.code or 0 if isinstance(error, SystemExit) else 1
        status = code if isinstance(code, int) else 1
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Reply(f'it raised {brief(error, 300)} at {Path(where.filename).name}:{where.lineno}')
    finally:
        if os.getpid() != pid:  # the function forked, and this copy must not answer too
            os._exit(status)


def _keep(caller: int) -> int:
    """Once the caller or stdin ends, kill all that is left. Returns the caller's status."""

    def kill_on_closing() -> None:
        os.read(0, 1)
        _kill(caller)

    signal.signal(signal.SIGTERM, lambda *_: _kill(caller))
    Thread(target=kill_on_closing, daemon=True).start()
    while (ended := os.wait())[0] != caller:
        pass
    with suppress(ChildProcessError):  # none is left
        while os.waitpid(-1, os.WNOHANG) and (killed := list(filter(_kill, _children()))):
            for pid in killed:
                os.waitpid(pid, 0)
    status = os.waitstatus_to_exitcode(ended[1])
    return SIGNALLED - status if status < 0 else status


def _kill(pid: int) -> bool:
    with suppress(OSError):
        os.kill(pid, signal.SIGKILL)
        return True
    return False


def _children() -> list[int]:
    import psutil  # which an idle keeper need not hold

    return [child.pid for child in psutil.Process().children()]


if __name__ == '__main__':
    main()
