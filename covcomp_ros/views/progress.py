"""Signs of life on standard error, for runs that turn out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.progress import BarColumn, Progress, Task, TextColumn, TimeElapsedColumn

from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.terminal import Terminal, can_redraw

_QUIET_S = 1.0
_LOG_PERIOD_S = 5.0


@contextmanager
def show_progress(activity: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The time runs on between its calls."""
    progress = Progress(
        TextColumn(f'covcomp: {activity}', markup=False),
        BarColumn(),
        TextColumn('{task.fields[share]}'),
        TimeElapsedColumn(),
        console=Terminal(sys.stderr),
        transient=True,
        redirect_stdout=False,
    )
    task_id = progress.add_task(activity, total=1, share='')
    finished = threading.Event()

    def show() -> None:
        if finished.wait(_QUIET_S):
            return
        with suppress(OSError):  # nobody reads any more
            if can_redraw(sys.stderr):
                with progress:
                    finished.wait()
            else:
                _log(progress.tasks[0], finished)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda share: progress.update(task_id, completed=share, share=f'{share:.0%}')
    finally:
        finished.set()
        thread.join()


def _log(task: Task, finished: threading.Event) -> None:
    while not finished.is_set():
        share = task.fields['share']
        tell(f'{task.description}, {share and f"{share} after "}{task.elapsed:.0f} s')
        finished.wait(_LOG_PERIOD_S)
