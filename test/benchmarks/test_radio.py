"""The traffic and the scores of the ns-3 benchmark, and the fit that the manual describes."""

import re
import shlex
import subprocess
import sys
from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest
import yaml

from benchmarks.radio import flights
from benchmarks.radio.flights import Flight
from benchmarks.radio.network import carry
from benchmarks.radio.surveys import wifi_settings
from covcomp_ros import InputError
from covcomp_ros.model.links import link_rate_bps
from examples.fit_radio import fit_link
from support.command_line import covcomp, plan_with_roles
from support.shared import REPOSITORY

PAGE = (REPOSITORY / 'docs' / 'radio.md').read_text(encoding='utf-8').replace('\\\n', '')
PAIR = {'camera': ((0, 0, 50), 'camera'), 'helper': ((100, 0, 50), 'camera')}


def flight_of_a_pair(sent_bps):
    """The master computes 2 tasks a second itself, and sends 6."""
    # The plan believes in a link that takes no time.
    plan = plan_with_roles(PAIR, {'task.input_bits': 0}, compute_rates=[2, 6])
    return Flight(plan, wifi_settings().replace({'task.input_bits': sent_bps / 6}), seed=1)


def command_in_the_manual(start):
    return shlex.split(re.search(rf'(?m)^{start} (.*?)( > .*)?$', PAGE)[1])


def test_a_master_sends_whole_tasks_at_the_cameras_instants_by_its_fractions():
    traffic = flight_of_a_pair(6e6).traffic(100)
    assert len(traffic.taken_s) == pytest.approx(600, abs=1)
    assert set(np.diff(traffic.taken_s).round(6)) == {1 / 8, 2 / 8}
    assert (set(traffic.masters), set(traffic.workers)) == ({0}, {1})


def test_a_master_whose_link_carries_nothing_delivers_its_own_share(monkeypatch):
    monkeypatch.setattr(flights, 'carry', lambda traffic, *_: traffic.taken_s + np.inf)
    assert flight_of_a_pair(6e6).delivery().worst_share == pytest.approx(0.25, abs=0.01)


@pytest.mark.slow
@pytest.mark.skipif(not any(metadata.distributions(name='ns3')), reason='ns-3 is not installed')
def test_in_ns3_a_lone_link_carries_52_mbps_and_an_overloaded_one_falls_behind():
    flight = flight_of_a_pair(104e6)
    assert flight.radio_limit() == pytest.approx(0.5, abs=0.03)
    # In the 17 s of the flight, the link carries the tasks of 8.5 s, of the 15 that count.
    assert flight.delivery().worst_share == pytest.approx(0.25 + 0.75 * 8.5 / 15, abs=0.02)


def flight_through_a_relay():
    """The van is out of the camera's reach, and the UAV between them cannot compute."""
    uavs = {'camera': ((0, 0, 50), 'camera'), 'van': ((800, 0, 50), 'camera')}
    uavs |= {'aside': ((0, 900, 50), 'camera'), 'relay': ((400, 0, 50), 'camera')}
    settings = wifi_settings().replace({'radio.max_hops': 2, 'task.input_bits': 1e6})
    return Flight(plan_with_roles(uavs, settings, compute_rates=[0, 1, 0, 0]), settings, seed=1)


def test_tasks_take_the_planned_path_through_a_relay():
    assert flight_through_a_relay().traffic(5).relayed_paths == [[0, 3, 1]]


@pytest.mark.slow
@pytest.mark.skipif(not any(metadata.distributions(name='ns3')), reason='ns-3 is not installed')
def test_in_ns3_tasks_reach_a_distant_van_only_through_the_relay():
    traffic = flight_through_a_relay().traffic(3)
    assert np.isfinite(carry(traffic, 4, seed=1)).all()
    assert np.isinf(carry(replace(traffic, relayed_paths=()), 4, seed=1)).all()


def test_the_manuals_fit_prints_what_it_shows_and_its_plan_takes_that_file(tmp_path, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    command = [sys.executable, *command_in_the_manual('python3')]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f'```yaml\n{printed}```' in PAGE
    fitted = yaml.safe_load(printed)['/**']['ros__parameters']['radio']
    assert fitted == {name: wifi_settings()[f'radio.{name}'] for name in fitted}

    (tmp_path / 'link.yaml').write_text(printed)
    run = covcomp(*command_in_the_manual('covcomp'), '--params-file', tmp_path / 'link.yaml')
    assert (run.status, run.messages) == (0, [])


def test_the_fit_finds_a_known_radio_again():
    radio = {'radio.efficiency': 0.45, 'radio.max_rate_bps': 7e7, 'radio.min_snr_db': 10}
    distances_m = np.array([10, 100, 300, 500, 700, 900])
    goodputs_bps = link_rate_bps(distances_m, wifi_settings().replace(radio))
    fitted = fit_link(list(zip(distances_m, goodputs_bps, strict=True)), wifi_settings())
    # 700 m gives just under half the best goodput. At 500 m, the signal is 20 dBm less
    # 40.05 + 22 log 500 dB, over noise of -93.99 dBm.
    assert fitted == {'efficiency': 0.45, 'max_rate_bps': 7e7, 'min_snr_db': 14.5}


@pytest.mark.parametrize('seed', range(20))
def test_the_fit_never_promises_more_than_a_noisy_run_measured(seed):
    random = np.random.default_rng(seed)
    distances_m = random.choice(np.arange(25, 800, 25), random.integers(1, 8))
    noise = random.uniform(0.6, 1, len(distances_m))
    goodputs_bps = link_rate_bps(distances_m, wifi_settings().replace({'radio.min_snr_db': 0}))
    runs = list(zip(distances_m, noise * goodputs_bps, strict=True))
    fitted = {f'radio.{name}': value for name, value in fit_link(runs, wifi_settings()).items()}
    promised_bps = link_rate_bps(distances_m, wifi_settings().replace(fitted))
    assert (promised_bps <= noise * goodputs_bps).all()
    assert promised_bps[distances_m.argmin()] > 0.5 * (noise * goodputs_bps).max()


@pytest.mark.parametrize(
    ('runs', 'cause'),
    [
        ([(50, 0), (100, 0)], 'repeat it'),
        ([(50, 1e6), (100, 5e7)], 'repeat it'),
        ([(50, 52e12)], 'give goodputs in Mbit/s'),
    ],
)
def test_runs_that_fit_no_radio_are_refused(runs, cause):
    with pytest.raises(InputError, match=cause):
        fit_link(runs, wifi_settings())
