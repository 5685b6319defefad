"""Functions for a ChildProcess to run."""

import os
import subprocess
import sys


def load(forks=False):
    if forks:
        fork('return')
    return lambda function, *arguments: function(*arguments)


def fork(ending):
    """Returns the exit status of the copy."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if ending == 'exit':
        sys.exit(7)
    if ending == 'raise':
        raise ValueError
    return 'the copy'


def start_strays():
    """One in a group of its own, one in a session of its own, and a daemon with no parent."""
    daemon = ['sh', '-c', 'sleep 60 >/dev/null & echo $!']
    return [
        subprocess.Popen(['sleep', '60'], preexec_fn=os.setpgrp).pid,
        subprocess.Popen(['sleep', '60'], start_new_session=True).pid,
        int(subprocess.check_output(daemon, start_new_session=True)),
    ]
