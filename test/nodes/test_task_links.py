"""Frames of real size between dispatchers on two hosts."""

import pytest

from support.linked_pair import linked_pair
from support.shared import REPOSITORY

pytestmark = pytest.mark.slow


@pytest.fixture
def pair(tmp_path):
    with linked_pair(tmp_path) as made:
        yield made


def bytes_per_byte(pair, size_bytes):
    """What four frames put on the link. All must give their result."""
    before = sum(host.sent_bytes() for host in pair.hosts)
    assert pair.carry(4, size_bytes, rate_hz=4) == [str(size_bytes)] * 4
    return (sum(host.sent_bytes() for host in pair.hosts) - before) / (4 * size_bytes)


def test_every_frame_crosses_a_thin_or_lossy_link_once_between_hosts_with_other_addresses(pair):
    for number, host in enumerate(pair.hosts):
        # A network that leads nowhere, and an address that both have, as of Docker's bridge.
        host.run('ip link add other up type veth peer name its_end')
        host.run('ip link set its_end up')
        for address in f'10.78.0.{number + 1}/24', '10.79.0.1/24':
            host.run(f'ip address add {address} dev other')
    pair.start()
    pair.wait_for_transport('tcp')
    assert f'by TCP, at {pair.worker_host.address}:' in pair.dispatchers[0].log

    pair.worker_host.limit_rate(24)
    assert 1 < bytes_per_byte(pair, 300_000) < 1.3
    pair.worker_host.limit_rate(None)
    for percent in 1, 5:
        for host in pair.hosts:
            host.lose_packets(percent)
        assert 1 < bytes_per_byte(pair, 1_000_000) < 1.3
        assert pair.worker_host.dropped_packets()
    assert {status['refused_connections'] for status in pair.camera.statuses.values()} == {'0'}


def test_a_worker_behind_a_firewall_is_served_by_dds_until_its_port_is_opened(pair):
    pair.worker_host.refuse_tcp()
    pair.start({'task_port': 7100})
    assert pair.carry(3, 1000, rate_hz=10) == ['1000'] * 3
    warning = f"'uav_1' cannot be reached by TCP on port 7100 of {pair.worker_host.address}"
    pair.wait_for(lambda: warning in pair.dispatchers[0].log)

    pair.worker_host.refuse_tcp(False)
    pair.master_host.refuse_tcp()  # answers need no connection of their own
    pair.wait_for_transport('tcp')
    assert pair.carry(3, 300_000, rate_hz=10) == ['300000'] * 3


def test_with_the_profile_dds_carries_frames_over_a_poor_link_without_multiplying_them(pair):
    profile = {'FASTRTPS_DEFAULT_PROFILES_FILE': str(REPOSITORY / 'examples' / 'lossy_link.xml')}
    pair.start({'task_transport': 'dds'}, profile)
    pair.wait_for_transport('dds')
    pair.worker_host.limit_rate(24)
    pair.worker_host.lose_packets(5)
    assert bytes_per_byte(pair, 300_000) < 3


@pytest.mark.parametrize(
    'local', [{'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}, {'ROS_LOCALHOST_ONLY': '1'}], ids=str
)
def test_under_localhost_discovery_a_dispatcher_listens_on_loopback_alone(pair, local):
    pair.start({'task_port': 7100}, local)
    pair.wait_for(lambda: 'listening on TCP port' in pair.dispatchers[1].log)
    listening = pair.worker_host.run('ss --tcp --listening --numeric --no-header').stdout
    assert [line.split()[3] for line in listening.splitlines()] == ['127.0.0.1:7100']
