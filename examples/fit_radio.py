"""Fit the three link parameters to goodputs measured with iperf3, as docs/radio.md describes:

    python3 examples/fit_radio.py config/wifi.yaml 50=52 250=52 375=31.5 550=31 650=21 > link.yaml

This is a tool to run, not code to copy: it uses private modules of its own release.
"""

import argparse
import math
import sys
from itertools import takewhile

import numpy as np
import yaml

from covcomp_ros import InputError
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.model.links import link_rate_bps, signal_to_noise

# A slower link takes too much airtime from the others, and is about to die.
USABLE_SHARE_OF_BEST = 0.5
IDEAL_RADIO = {'radio.efficiency': None, 'radio.max_rate_bps': None, 'radio.min_snr_db': None}


def usable_runs(runs):
    """Pairs of a distance in metres and a goodput in bit/s: those nearer than any poor one."""
    least_bps = USABLE_SHARE_OF_BEST * max(goodput_bps for _, goodput_bps in runs)
    usable = list(takewhile(lambda run: run[1] >= least_bps > 0, sorted(runs)))
    if not usable:
        raise InputError('the nearest run gave less than half the best goodput, or 0; repeat it')
    return usable


def fit_link(runs, settings):
    """The parameters that promise the most, but never more than a run measured."""
    distances_m, goodputs_bps = np.transpose(usable_runs(runs))
    ideal_bps = link_rate_bps(distances_m, settings.replace(IDEAL_RADIO))
    if np.any(goodputs_bps > ideal_bps):
        raise InputError(
            'a goodput is above what the radio could carry at that distance; give goodputs in '
            'Mbit/s, and check radio.bandwidth_hz, radio.tx_power_dbm and radio.path_loss_exponent'
        )

    def efficiency_under(top_bps):
        below_top = goodputs_bps < top_bps
        return min((goodputs_bps / ideal_bps)[below_top], default=top_bps / ideal_bps[-1])

    def promised_bps(top_bps):
        return np.minimum(top_bps, efficiency_under(top_bps) * ideal_bps).sum()

    top_bps = max(goodputs_bps, key=promised_bps)
    farthest_snr_db = 10 * math.log10(signal_to_noise(distances_m[-1], settings))
    return {
        'efficiency': two_digits_down(min(efficiency_under(top_bps), 1)),
        'max_rate_bps': two_digits_down(top_bps),
        'min_snr_db': math.floor(10 * farthest_snr_db) / 10,
    }


def two_digits_down(value):
    decimals = 1 - math.floor(math.log10(value))
    return float(f'{math.floor(value * 10**decimals + 1e-9)}e{-decimals}')


def read_run(text):
    try:
        distance_m, goodput_mbps = map(float, text.split('='))
    except ValueError:
        distance_m = goodput_mbps = math.nan
    if not (0 < distance_m < math.inf and 0 <= goodput_mbps < math.inf):
        raise argparse.ArgumentTypeError(f'{text!r} must be metres=Mbit/s, such as 250=46.5')
    return distance_m, 1e6 * goodput_mbps


def warn(text):
    print(text, file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description='Prints a parameter file for the measured radio.')
    parser.add_argument('params_file', help="the radio's bandwidth, power, frequency and path loss")
    parser.add_argument('runs', nargs='+', type=read_run, metavar='METRES=MBPS')
    arguments = parser.parse_args()
    try:
        settings = read_settings([arguments.params_file], [], warn)
        radio = fit_link(arguments.runs, settings)
    except InputError as error:
        parser.error(str(error))
    print(f'# Links longer than {usable_runs(arguments.runs)[-1][0]:g} m count as dead.')
    print(yaml.safe_dump({'/**': {'ros__parameters': {'radio': radio}}}), end='')


if __name__ == '__main__':
    main()
