"""Run searches in a child process: it cannot hold up reception, and it can be stopped."""

import os
from collections.abc import Callable
from functools import partial
from operator import methodcaller

from covcomp_ros.dispatch.child_process import PACKAGE_PARENT, ChildProcess, Reply
from covcomp_ros.replanning.searchers import Job, SearchError
from covcomp_ros.replanning.steady.deciding import Proposal
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solve import load_solver


class SearchProcess:
    """A ``Searcher``. No method waits for the search."""

    _began_s: float | None  # None without a job
    _reply: Reply | None

    def __init__(self, settings: Settings, niceness: int = 0) -> None:
        self._settings, self._niceness = settings, niceness
        self._launch()

    def start(self, job: Job, wall_s: float) -> None:
        self._settings, self._limit_s = job.problem.settings, job.limit_s
        self._began_s = wall_s
        self._child.call(job)

    def has_ended(self, wall_s: float) -> bool:
        """Whether the job has an answer, or has run past its limit. Call it often."""
        if self._began_s is None:
            return False
        if not self._is_loaded:  # the time that imports take is not the solver's
            self._began_s = wall_s
        while not self._reply and (reply := self._child.receive()):
            self._reply = reply if self._is_loaded or reply.error else None
            self._is_loaded |= not reply.error
        return bool(self._reply) or wall_s - self._began_s > self._limit_s

    def result(self) -> Proposal:
        """Of a job that has ended. Raises SearchError, after which the next job can start."""
        reply, self._reply, self._began_s = self._reply, None, None
        if not reply or reply.has_ended or not self._is_loaded:
            self.cancel()
        if not reply:
            raise SearchError(f'the solver overran, and was stopped after {self._limit_s:.3g} s')
        if reply.error:
            raise SearchError(f'the solver failed: {reply.error}')
        return reply.data

    def cancel(self) -> None:
        self.close()
        self._launch()

    def close(self) -> None:
        self._child.close()

    def _launch(self) -> None:
        self._began_s, self._reply, self._is_loaded = None, None, False
        self._child = ChildProcess(
            'covcomp_search',
            partial(_load, self._settings, self._niceness),
            cwd=PACKAGE_PARENT,  # so that it imports this very package
            default_variables={'OPENBLAS_NUM_THREADS': '1'},
        )


def _load(settings: Settings, niceness: int) -> Callable[[Job], Proposal]:
    load_solver(settings)
    os.nice(niceness)
    return methodcaller('run')
