"""Handlers for real dispatchers. A task's text can ask for a fault."""

import os
import re
import signal
import subprocess
import sys
import time

from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String


def echo(task):
    time.sleep(float(os.environ.get('TASK_TIME_S', 0)))
    if task.data == 'raise':
        raise ValueError('no cars here')
    if task.data == 'exit':
        sys.exit(3)
    if task.data == 'crash':
        os.kill(os.getpid(), signal.SIGKILL)
    if task.data == 'hang':
        subprocess.Popen(['sleep', '600'])
        print('hanging')
        re.fullmatch('(a+)+b', 'a' * 99)  # holds the GIL
    return 42 if task.data == 'no message' else String(data=str(task.data))


def first_bytes(image):
    return CompressedImage(data=image.data[:4])


def size_of(image):
    time.sleep(float(os.environ.get('TASK_TIME_S', 0)))
    return String(data=str(len(image.data)))


def format_of(image):
    return String(data=image.format)
