"""The link parameters of config/wifi.yaml, from lone links in ns-3."""

import math

from benchmarks.radio.flights import lone_goodput_bps
from benchmarks.radio.surveys import wifi_settings
from covcomp_ros.model.links import link_rate_bps, signal_to_noise
from examples.fit_radio import fit_link

_DISTANCES_M = (50, 150, *range(250, 676, 25))
# A goodput varies by about this much with ns-3's random numbers.
_NOISE = 0.01


def main() -> bool:
    """Whether config/wifi.yaml promises no link more than it carried."""
    settings, runs = wifi_settings(), []
    print('A lone link. Goodputs are Mbit/s.')
    print('metres  SNR, dB  ns-3  wifi.yaml')
    for distance_m in _DISTANCES_M:
        runs.append((distance_m, lone_goodput_bps(distance_m)))
        snr_db = 10 * math.log10(signal_to_noise(distance_m, settings))
        modelled_bps = link_rate_bps(distance_m, settings)
        print(f'{distance_m:6}  {snr_db:7.1f}  {runs[-1][1] / 1e6:4.1f}  {modelled_bps / 1e6:9.1f}')
    fitted = {f'radio.{name}': value for name, value in fit_link(runs, settings).items()}
    for name, value in fitted.items():
        print(f'{name}: fitted {value:g}, in wifi.yaml {settings[name]:g}')
    return all(link_rate_bps(metres, settings) <= bps * (1 + _NOISE) for metres, bps in runs)
