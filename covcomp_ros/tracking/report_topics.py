"""The topics on which a UAV reports on itself, relative to its own namespace."""

COMPUTE_RATE = 'compute_rate'
COVERAGE_RADIUS = 'coverage_radius'
LINK_RATES = 'link_rates'
DISPATCHER = 'covcomp/dispatcher'
STATION = 'covcomp/station'
