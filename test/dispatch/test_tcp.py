"""Encrypted connections on loopback: whom they let in, and what they carry."""

import os
import random
import re
import socket
import struct
from contextlib import ExitStack, suppress

import psutil
import pytest
import zmq

from covcomp_ros import InputError
from covcomp_ros.dispatch.tcp.addresses import LOOPBACK, worth_calling
from covcomp_ros.dispatch.tcp.listener import MAX_UNPROVEN
from covcomp_ros.dispatch.tcp.stream import CHUNK_BYTES, WINDOW_BYTES, Stream, Transfer
from covcomp_ros.settings.limits import MAX_UAVS
from support.loopback import loopback

LIMIT_BYTES = 3_000_000
CURVE_GREETING = b'\xff' + bytes(8) + b'\x7f\x03\x01' + b'CURVE'.ljust(52, b'\0')


class Pair:
    """A worker that listens, and a master that calls it. ``arrivals`` are those of both."""

    def __init__(self, network):
        self.network, self.arrivals = network, []
        self.worker, self.master = network.endpoint(LIMIT_BYTES), network.endpoint()
        self.listener = self.worker.listener

    def call(self, addresses=(LOOPBACK,)):
        caller = self.master.new_caller(self.listener.key)
        self.listener.admit(caller.key)
        caller.call(addresses, self.listener.port)
        self.wait_for(lambda: caller.stream)
        return caller

    def wait_for(self, condition):
        def serve():
            self.arrivals += self.worker.receive() + self.master.receive()

        return self.network.wait_for(condition, serve)

    def check_that_it_works(self):
        self.call().stream.send(b'task')
        assert self.wait_for(lambda: self.arrivals)[0].data == b'task'


def own_connections():
    return [one for one in psutil.net_connections('tcp') if one.pid == os.getpid()]


@pytest.fixture
def pair():
    with loopback() as network:
        yield Pair(network)


def test_messages_of_every_size_arrive_whole_and_in_order_in_both_directions(pair):
    sizes = [0, 1, 1024, 1025, 1024 + CHUNK_BYTES, 1025 + CHUNK_BYTES, LIMIT_BYTES, 5]
    messages = [random.Random(size).randbytes(size) for size in sizes]
    stream = pair.call().stream
    for _direction in range(2):
        pair.arrivals = []
        for message in messages:
            stream.send(message)
        pair.wait_for(lambda: len(pair.arrivals) == len(messages))
        assert [one.data for one in pair.arrivals] == messages
        stream = pair.arrivals[0].stream


def test_no_more_is_sent_until_a_full_window_has_arrived(pair):
    stream = pair.call().stream
    stream.send(bytes(WINDOW_BYTES))
    assert not stream.is_ready(0)
    pair.wait_for(lambda: stream.is_ready(0))
    assert len(pair.arrivals) == 1


def test_each_transfer_is_timed_from_when_the_connection_was_free_for_it():
    forth, back, now_s = [], [], 0.0
    sender, receiver = Stream(forth.append, lambda: now_s), Stream(back.append, lambda: now_s + 500)
    for size in 10, 100_000, 50_000:  # one chunk, three, and two
        sender.send(bytes(size))
    while forth:
        now_s += 1
        receiver.read(bytes(forth.pop(0)), LIMIT_BYTES)
        if back:
            now_s += 0.5
            sender.read(back.pop(), LIMIT_BYTES)
    assert list(sender.transfers) == [Transfer(100_000, 0, 4.5, 2), Transfer(50_000, 4.5, 7, 1)]


@pytest.mark.parametrize(
    'chunk', [b'', b'x' * 20, b'S\0', b'S' + bytes(8) + b'x', struct.pack('!cQd', b'R', 1, 0)]
)
def test_a_chunk_that_makes_no_sense_is_refused_and_the_next_message_is_read(chunk):
    stream = Stream(print)
    with pytest.raises(InputError):
        stream.read(chunk, 10)
    assert stream.read(struct.pack('!cQ', b'S', 2) + b'ok', 10).data == b'ok'


def test_of_an_oversized_message_only_the_beginning_is_kept(pair):
    stream = pair.call().stream
    stream.send(b'head'.ljust(LIMIT_BYTES + 1))
    stream.send(b'next')
    pair.wait_for(lambda: len(pair.arrivals) == 2)
    assert [one[1:] for one in pair.arrivals] == [(b'head'.ljust(1024), False), (b'next', True)]
    assert pair.worker.oversized_count == 1


def test_incomplete_messages_share_one_limit(pair):
    for stream in pair.call().stream, pair.call().stream:
        chunks = []
        Stream(chunks.append).send(bytes(LIMIT_BYTES))
        for chunk in chunks[:-1]:
            stream._write(chunk)
    streams = pair.listener.streams.values()
    pair.wait_for(lambda: sum(one._missing_bytes == len(chunks[-1]) for one in streams) == 2)
    assert 0 < sum(one.held_bytes for one in streams) <= LIMIT_BYTES


def test_knowing_the_listeners_key_is_not_enough(pair):
    stranger = pair.master.new_caller(pair.listener.key)
    stranger.call([LOOPBACK], pair.listener.port)
    pair.wait_for(lambda: pair.listener.refused_count == 1 and not stranger.targets)
    assert not pair.listener.streams
    pair.check_that_it_works()


def test_a_listener_with_another_key_is_not_taken_for_the_worker(pair):
    caller = pair.master.new_caller(zmq.curve_keypair()[0].decode())
    pair.listener.admit(caller.key)
    caller.call([LOOPBACK], pair.listener.port)
    pair.wait_for(lambda: not caller.targets)
    assert not pair.listener.streams


@pytest.mark.parametrize(
    'sent',
    [
        b'GET / HTTP/1.1\r\n\r\n',
        random.Random(1).randbytes(5000),
        CURVE_GREETING.replace(b'CURVE', b'NULL\0'),
        CURVE_GREETING + b'\x06' + struct.pack('!Q', 2 * CHUNK_BYTES),
    ],
    ids=['text', 'noise', 'no encryption', 'an oversized frame'],
)
def test_garbage_is_refused_at_once_and_counted(pair, sent, monkeypatch):
    monkeypatch.setattr('support.loopback.PATIENCE_S', 8)  # less than a handshake may take
    with socket.create_connection((LOOPBACK, pair.listener.port)) as stranger:
        stranger.sendall(sent)
        pair.wait_for(lambda: pair.listener.refused_count == 1)
    pair.check_that_it_works()


def test_silent_strangers_are_limited_in_number_and_keep_nobody_out(pair):
    def is_open(stranger):
        with suppress(BlockingIOError):
            while stranger.recv(100, socket.MSG_DONTWAIT):
                pass
            return False
        return True

    earlier = pair.call()
    with ExitStack() as stack:
        strangers = [
            stack.enter_context(socket.create_connection((LOOPBACK, pair.listener.port)))
            for _ in range(MAX_UNPROVEN + 10)
        ]
        pair.wait_for(lambda: pair.listener.refused_count >= 10)
        assert sum(map(is_open, strangers)) == MAX_UNPROVEN
        pair.check_that_it_works()
    assert earlier.stream


def test_a_dead_address_and_a_second_live_one_leave_one_connection_and_no_refusal(pair):
    caller = pair.call(['127.0.0.2', LOOPBACK, 'localhost'])
    caller.stream.send(b'task')
    pair.wait_for(lambda: pair.arrivals and len(pair.listener.streams) == 1)
    assert len(caller.targets) == 1
    caller.close()
    pair.wait_for(lambda: not pair.listener.streams and not pair.listener._unproven)
    assert pair.listener.refused_count == 0 and not pair.arrivals[0].stream.is_open


def test_a_caller_notices_that_its_listener_has_gone(pair):
    stream = pair.call().stream
    pair.worker.close()
    pair.network.wait_for(lambda: not stream.is_open, pair.master.receive)
    assert not stream.is_ready(0)


def test_for_this_host_only_it_listens_on_loopback_and_offers_no_address(pair):
    listening = [one.laddr for one in own_connections() if one.status == 'LISTEN']
    assert [host for host, port in listening if port == pair.listener.port] == [LOOPBACK]
    assert pair.worker.addresses() == []


def test_a_port_that_is_taken_is_an_error(pair):
    with pytest.raises(OSError, match='in use'):
        pair.network.endpoint(port=pair.listener.port)


@pytest.mark.parametrize(
    ('offered', 'is_local_only', 'called'),
    [
        (['192.0.2.2', '198.51.100.1', '203.0.113.2'], False, ['192.0.2.2', '203.0.113.2']),
        (['192.0.2.1', '198.51.100.1'], False, [LOOPBACK]),
        ([], True, [LOOPBACK]),
        (['192.0.2.2'], True, []),
    ],
    ids=['another host', 'this host', 'both local', 'local only'],
)
def test_addresses_that_this_host_has_too_are_not_called(offered, is_local_only, called):
    assert worth_calling(offered, ['192.0.2.1', '198.51.100.1'], is_local_only) == called


def test_of_too_many_admitted_keys_the_oldest_is_forgotten(pair):
    caller = pair.master.new_caller(pair.listener.key)
    for key in caller.key, *(f'{number:040}' for number in range(MAX_UAVS)):
        pair.listener.admit(key)
    caller.call([LOOPBACK], pair.listener.port)
    pair.wait_for(lambda: caller.stream or pair.listener.refused_count)
    assert not caller.stream


def test_both_ends_resend_sooner_than_linux_would(pair):
    def shortest_resend_us(descriptor):
        with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as connection:
            return connection.getsockopt(socket.IPPROTO_TCP, 45)

    if tuple(map(int, re.findall(r'\d+', os.uname().release)[:2])) < (6, 15):
        pytest.skip('this Linux has no TCP_RTO_MIN_US')
    pair.check_that_it_works()
    connected = [one for one in own_connections() if one.raddr]
    ends = [one.fd for one in connected if pair.listener.port in (one.laddr.port, one.raddr.port)]
    assert list(map(shortest_resend_us, ends)) == pytest.approx([50_000] * 2, rel=0.1)
