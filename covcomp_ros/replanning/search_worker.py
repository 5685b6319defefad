"""The child of a SearchProcess: it reads pickled jobs on stdin, and answers on stdout."""

import ctypes
import os
import pickle
import signal
import sys
import traceback
from contextlib import suppress

from covcomp_ros.replanning.searchers import Job
from covcomp_ros.replanning.steady.deciding import Proposal
from covcomp_ros.solvers.solve import load_solver

_PR_SET_PDEATHSIG = 1


def serve(first_solver: str) -> None:
    if sys.platform == 'linux':
        # An idle child sees its stdin close, but one in a long search would outlive the planner.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    answers = os.dup(1)
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    load_solver(first_solver)
    with suppress(EOFError, BrokenPipeError), open(answers, 'wb') as pipe:
        answer: Proposal | str = 'ready'
        while True:
            pickle.dump(answer, pipe)
            pipe.flush()
            answer = _search(pickle.load(sys.stdin.buffer))


def _search(job: Job) -> Proposal | str:
    try:
        return job.run()
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        return f'{error!r:.300} at {os.path.basename(where.filename)}:{where.lineno}'


if __name__ == '__main__':
    serve(sys.argv[1])
