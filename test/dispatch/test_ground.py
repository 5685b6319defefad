"""A dispatcher's uplink and stations' collectors, over links that lose messages."""

import json
import random

import pytest

from covcomp_ros.diagnosis.station_health import StationHealth, Surroundings
from covcomp_ros.dispatch.ground.collector import Collector
from covcomp_ros.dispatch.ground.detection_file import DetectionFile
from covcomp_ros.dispatch.ground.messages import Offer, read_receipt, write_offer, write_receipt
from covcomp_ros.dispatch.ground.uplink import WINDOW, Uplink
from support.detections import detection, full_disk, tasks_in

ALL_WELL = Surroundings(['uav'], ['uav'], 0, True)


class Station:
    def __init__(self, name, path=None):
        self.name, self.path, self.collector = name, path, None
        self.tasks, self.loss = [], 0.0
        self.restart()

    def restart(self):
        if self.collector and self.path:
            self.collector.file.close()
        self.collector = Collector(self.name, self.path and DetectionFile(str(self.path)))
        self.greeting, self.loses_receipts = self.collector.greeting(), False

    def warning(self, now_s=0.0):
        return StationHealth(self.collector, now_s).status('', ALL_WELL, now_s).message


class Air:
    """One dispatcher's sender. A greeting is latched, so it arrives in the end."""

    def __init__(self, *stations, limit_bytes=2**24, seed=0):
        self.stations, self.offers, self.sent_count = list(stations), [], 0
        self.uplink = Uplink('one', lambda: self, bytes, limit_bytes)
        self.now_s, self.task_count, self._random = 0.0, 0, random.Random(seed)

    def is_ready(self, now_s):
        return True

    def send(self, data):
        self.offers.append(data)
        self.sent_count += 1

    def detect(self, count):
        for _ in range(count):
            self.task_count += 1
            self.uplink.put(json.dumps(detection(self.task_count)).encode())

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.now_s += 0.1
            self.uplink.send(self.now_s)
            offers, self.offers = self.offers, []
            for station in self.stations:
                self._exchange(station, offers)

    def _exchange(self, station, offers):
        def arrives():
            return self._random.random() >= station.loss

        if station.greeting and arrives():
            self.uplink.hear(station.greeting, self.now_s)
            station.greeting = None
        heard = [station.collector.hear('uav', offer) for offer in offers if arrives()]
        station.tasks += [json.loads(text)['task'] for text in heard if text]
        for _, receipt in station.collector.settle():
            if arrives() and not station.loses_receipts:
                self.uplink.hear(read_receipt(write_receipt(receipt)), self.now_s)


def up_to(last, first=1):
    return list(range(first, last + 1))


def test_one_offer_serves_two_stations_and_then_nothing_is_sent():
    air = Air(van := Station('/van'), tent := Station('/tent'))
    air.detect(1)
    air.run(1)
    before = air.sent_count
    air.detect(1000)
    air.run(60)
    assert van.tasks == tent.tasks == up_to(1001)
    assert (air.sent_count - before, air.uplink.waiting_count) == (1000, 0)


@pytest.mark.parametrize('seed', range(5))
def test_each_file_has_every_detection_once_under_loss_outages_and_restarts(seed, tmp_path):
    stations = [Station(name, tmp_path / name) for name in ('van', 'tent')]
    air, chance = Air(*stations, seed=seed), random.Random(seed)
    for _ in range(30):
        station = chance.choice(stations)
        station.loss = chance.choice([0, 0.3, 1])
        if chance.random() < 0.3:
            station.restart()
        air.detect(chance.randrange(10))
        air.run(chance.random())
    for station in stations:
        station.loss = 0
    air.run(3)
    for station in stations:
        assert tasks_in(station.path) == station.tasks == up_to(air.task_count)


def test_a_station_that_wrote_more_than_it_confirmed_repeats_none_after_a_restart(tmp_path):
    air = Air(van := Station('/van', tmp_path / 'file'))
    air.detect(1)
    air.run(1)
    van.loses_receipts = True
    air.detect(4)
    air.run(1)
    assert (van.tasks, air.uplink.waiting_count) == (up_to(5), 4)
    van.restart()
    air.detect(1)
    air.run(1)
    assert tasks_in(van.path) == van.tasks == up_to(6)


def test_a_restarted_station_without_a_file_goes_on_and_a_new_one_gets_all():
    air = Air(van := Station('/van'))
    air.detect(3)
    air.run(1)
    van.restart()
    air.stations.append(tent := Station('/tent'))
    air.detect(2)
    air.run(2)
    assert van.tasks == tent.tasks == up_to(5)


def test_what_an_outage_pushes_out_is_counted_at_both_ends():
    air = Air(van := Station('/van'), limit_bytes=10_000)
    air.detect(5)
    air.run(1)
    van.loss = 1
    for _ in range(100):
        air.detect(10)
        air.run(0.2)
    assert air.sent_count < WINDOW + 30  # not one for each detection
    assert air.uplink.waits_s(air.now_s) == {'/van': pytest.approx(20, abs=0.2)}
    van.loss = 0
    air.run(3)
    kept = len(van.tasks) - 5
    assert 0 < kept * len(json.dumps(detection(1000))) <= 10_000
    assert van.tasks == up_to(5) + up_to(1005, first=1006 - kept)
    assert air.uplink.dropped_count == van.collector.lost['uav'] == 1000 - kept
    assert 'detections of uav were given up on board' in van.warning()


def test_without_a_station_nothing_is_opened_or_rendered_or_counted_as_a_loss():
    uplink = Uplink('one', pytest.fail, pytest.fail, limit_bytes=1)
    for _ in range(3):
        uplink.put(b'{}')
        uplink.send(0.0)
    assert (uplink.dropped_count, uplink.unclaimed_count, uplink.waits_s(99.0)) == (0, 2, {})


@pytest.mark.parametrize('is_restarted', [False, True])
def test_the_topic_goes_on_while_the_disk_is_full_and_the_file_catches_up(is_restarted, tmp_path):
    air = Air(van := Station('/van', tmp_path / 'file'))
    air.detect(2)
    air.run(1)
    with full_disk(van.path.stat().st_size + 50):
        air.detect(2 * WINDOW)
        air.run(2)
    assert (van.tasks, tasks_in(van.path)) == (up_to(air.task_count), [1, 2])
    assert 'cannot be written: File too large' in van.warning()
    if is_restarted:
        van.restart()
    air.run(2)
    assert tasks_in(van.path) == up_to(air.task_count)
    assert van.warning() == 'collecting from 1 UAVs'


@pytest.mark.parametrize(
    'data',
    [b'', b'[]', b'\xff', b'{"schema": "other"}', b'[' * 10**5]
    + [
        json.dumps({**detection(1), 'geo_position': fix}).encode()
        for fix in ([1], 'abc', [1e999] * 3)
    ],
    ids=range(8),
)
def test_a_malformed_detection_is_counted_and_blocks_no_other(data):
    collector = Collector('/van', None)
    offers = [Offer('one', number, 1, 2, {'/van': 0}, number) for number in (1, 2)]
    assert collector.hear('uav', b'no offer') is None
    assert collector.hear('uav', write_offer(offers[0], data)) is None
    assert collector.hear('uav', write_offer(offers[1], json.dumps(detection(2)).encode()))
    assert collector.malformed == {'uav': 2}


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        ({'is_collecting': False}, 'set output_file, or subscribe'),
        ({'uavs': [], 'uavs_with_results': []}, 'no dispatcher with a handler is in sight'),
        ({'uavs_with_results': ['uav', 'old']}, 'the results of old do not come here'),
        ({'namesake_count': 1}, 'another station runs in this namespace'),
    ],
)
def test_a_station_warns_of_its_surroundings_once_discovery_has_had_its_time(change, words):
    health, around = StationHealth(Collector('/van', None), 0.0), ALL_WELL._replace(**change)
    assert not health.status('', around, 0.0).concerns
    assert words in health.status('', around, 31.0).message
