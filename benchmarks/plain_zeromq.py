"""The yardstick of benchmarks/links.py: frames and answers on ZeroMQ with CURVE, and nothing else.

The master's input and output are those of test/support/frame_camera.py.
"""

import json
import os
import struct
import sys
import time

import zmq

PORT = 7000


def work(secret_key, task_s):
    socket = zmq.Context().socket(zmq.DEALER)
    socket.curve_secretkey, socket.curve_server = secret_key.encode(), True
    socket.bind(f'tcp://*:{PORT}')
    while True:
        frame = socket.recv()
        time.sleep(float(task_s))
        socket.send(frame[:8])


def send_frames(worker_key, address):
    socket = zmq.Context().socket(zmq.DEALER)
    socket.curve_serverkey = worker_key.encode()
    socket.curve_publickey, socket.curve_secretkey = zmq.curve_keypair()
    socket.connect(f'tcp://{address}:{PORT}')
    for line in sys.stdin:
        count, size_bytes, rate_hz = map(int, line.split())
        frame, began_s = bytearray(os.urandom(size_bytes)), time.monotonic()
        sent = answered = 0
        while answered < count:
            left_s = began_s + sent / rate_hz - time.monotonic() if sent < count else 1.0
            if left_s <= 0:
                struct.pack_into('d', frame, 0, time.monotonic())
                socket.send(frame)
                sent += 1
            elif socket.poll(left_s * 1e3):
                latency_s = time.monotonic() - struct.unpack('d', socket.recv())[0]
                print(json.dumps({'status': 'completed', 'latency_s': latency_s}), flush=True)
                answered += 1


if __name__ == '__main__':
    {'worker': work, 'master': send_frames}[sys.argv[1]](*sys.argv[2:])
