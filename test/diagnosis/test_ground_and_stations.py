"""Advice on zones, stations, relays and the latency limit, wherever plans are made."""

import warnings

import pytest

from covcomp_ros import solve
from support.command_line import covcomp
from support.playback import Playback, pose

# A link is dead beyond about 140 m, so the van hears `near`, and `near` hears `far`.
CHAIN = {'van': 0, 'near': 100, 'far': 200}
RADIO = {'radio.min_snr_db': 30, 'stations': ['van'], 'required_masters': ['near', 'far']}
EASY = {'task.arrival_rate': 0.1, 'area.polygon': [0, 0, 900, 0, 900, 900], 'time_budget_s': 0}
SQUARE = [5000, 0, 5100, 0, 5100, 100, 5000, 100]


def from_command(parameters, tmp_path):
    (tmp_path / 'a.csv').write_text(
        'name,x,y\n' + ''.join(f'{n},{x},0\n' for n, x in CHAIN.items())
    )
    options = [word for name, value in parameters.items() for word in ('-p', f'{name}:={value}')]
    return covcomp('plan', tmp_path / 'a.csv', *options).messages


def from_python(parameters, _):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter('always')
        solve({name: [x, 0] for name, x in CHAIN.items()}, parameters)
    return [str(warning.message) for warning in caught]


def from_planner(parameters, _):
    flight = Playback({f'/{name}/pose': pose(x, 5) for name, x in CHAIN.items()}, parameters)
    flight.play(3)
    return flight.warnings


@pytest.mark.parametrize('advice_from', [from_command, from_python, from_planner])
@pytest.mark.parametrize(
    ('parameters', 'words'),
    [
        (RADIO, 'no path from far to any station, so their results reach nobody'),
        ({**RADIO, 'radio.max_hops': 2}, None),
        ({'stations': ['vna']}, "stations ['vna'] are not in the swarm (the nearest name is"),
        ({'task.max_latency_s': 5}, 'nobody meets task.max_latency_s 5, since the fastest'),
        ({'task.max_latency_s': 5.4}, None),
        ({'zones.fire.polygon': SQUARE}, "'fire' lies outside the area, so it counts for"),
        ({'zones.fire.weight': 5}, 'zones.fire.weight has no effect, since that zone has no shape'),
        ({'zones.all.weight': 0, 'zones.all.polygon': EASY['area.polygon']}, 'no ground counts'),
        ({'zones.all.weight': 5, 'zones.all.polygon': EASY['area.polygon']}, None),
    ],
)
def test_a_value_that_cannot_be_meant_gets_a_line(advice_from, parameters, words, tmp_path):
    lines = advice_from({**EASY, **parameters}, tmp_path)
    assert any(words in line for line in lines) if words else lines == []


def test_too_many_uavs_for_relays_are_planned_with_a_warning():
    settings = {'radio.max_hops': 2, 'time_budget_s': 0.01}
    with pytest.warns(UserWarning, match='up to 300 UAVs, so these 301 are planned with direct'):
        assert solve([[x, 0] for x in range(301)], settings).masters


def test_a_zone_that_changes_in_flight_draws_the_master():
    road = {'dimensions': 1, 'area.x_range': [0, 1000], 'coverage_radius_m': 100}
    needs_both = {'task.arrival_rate': 0.3, 'task.input_bits': 0, 'solver': 'refined'}
    flight = Playback({'/a/pose': pose(200), '/b/pose': pose(800)}, road | needs_both)
    for x, master in (150, 'a'), (750, 'b'):
        flight.set({'zones.fire': {'weight': 5, 'polygon': [x, 0, x + 50, 0, x + 50, 9]}})
        plan = flight.play(3)
        assert (plan.masters, plan.zones) == ((master,), {'fire': pytest.approx(1)})
