"""Run searches in a child process: it cannot hold up reception, and it can be stopped."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from covcomp_ros.replanning.searchers import Job, SearchError
from covcomp_ros.replanning.steady.deciding import Proposal

_PACKAGE_PARENT = Path(__file__).parents[2]


class SearchProcess:
    """A ``Searcher``. No method waits for the search."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._answer: Future[Proposal | str] | None = None
        self._began_s: float | None = None
        self._limit_s = 0.0
        self._launch()

    @property
    def pid(self) -> int:
        return self._child.pid

    def start(self, job: Job, wall_s: float) -> None:
        self._solver, self._limit_s, self._began_s = (
            job.problem.settings['solver'],
            job.limit_s,
            None,
        )
        self._answer = self._courier.submit(_exchange, job, self._to_child, self._from_child)

    def has_ended(self, wall_s: float) -> bool:
        """Whether the job has an answer, or has run past its limit. Call it often."""
        if self._answer is None:
            return False
        # The time that a new child takes to import its libraries is not the solver's.
        if self._began_s is None and self._answer.running():
            self._began_s = wall_s
        is_late = self._began_s is not None and wall_s - self._began_s > self._limit_s
        return self._answer.done() or is_late

    def result(self) -> Proposal:
        """Of a job that has ended. Raises SearchError, after which the next job can start."""
        future, self._answer = self._answer, None
        assert future
        if not future.done():
            self.cancel()
            raise SearchError(f'the solver overran, and was stopped after {self._limit_s:.3g} s')
        if future.exception():
            child = self._child
            self.cancel()
            raise SearchError(f"the solver's process ended with status {child.returncode}")
        answer = future.result()
        if isinstance(answer, str):
            raise SearchError(f'the solver raised {answer}')
        return answer

    def cancel(self) -> None:
        self.close()
        self._answer = None
        self._launch()

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._courier.shutdown(cancel_futures=True)
        self._from_child.close()
        with suppress(BrokenPipeError):
            self._to_child.close()

    def _launch(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, '-m', 'covcomp_ros.replanning.search_worker', self._solver],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=_PACKAGE_PARENT,  # so that it imports this very package
            env={'OPENBLAS_NUM_THREADS': '1', **os.environ},
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )
        self._to_child = cast(IO[bytes], self._child.stdin)
        self._from_child = cast(IO[bytes], self._child.stdout)
        # Pipes block when full, so a thread does the reading and writing.
        self._courier = ThreadPoolExecutor(max_workers=1)
        self._courier.submit(pickle.load, self._from_child)  # the child's word that it is ready


def _exchange(job: Job, to_child: IO[bytes], from_child: IO[bytes]) -> Proposal | str:
    pickle.dump(job, to_child)
    to_child.flush()
    answer: Proposal | str = pickle.load(from_child)
    return answer
