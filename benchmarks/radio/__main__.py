"""`make benchmark-radio`. It ends with status 1 if wifi.yaml does not hold."""

import argparse

from benchmarks.radio import fit, plans, pools, ranges

parser = argparse.ArgumentParser(prog='python -m benchmarks.radio', description=__doc__)
parser.add_argument(
    'part', nargs='?', choices=('fit', 'plans', 'pools', 'ranges'), help='default: all'
)
parser.add_argument('--sizes', type=int, nargs='+', default=[6, 12, 24, 48], help='in UAVs')
parser.add_argument('--seeds', type=int, nargs='+', default=[1], help='of layouts and of ns-3')
arguments = parser.parse_args()
if min(arguments.sizes) < 1 or min(arguments.seeds) < 0:
    parser.error('sizes must be 1 or more, and seeds 0 or more')

parts = {
    'fit': fit.main,
    'plans': lambda: plans.main(arguments.sizes, arguments.seeds),
    'pools': lambda: pools.main(arguments.sizes, arguments.seeds),
    'ranges': lambda: ranges.main(arguments.seeds),
}
failed = []
for name in [arguments.part] if arguments.part else parts:
    if not parts[name]():
        failed.append(name)
    print()
if failed:
    raise SystemExit(f'config/wifi.yaml does not hold in: {", ".join(failed)}')
