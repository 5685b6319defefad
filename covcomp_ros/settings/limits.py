"""The ranges that both parameters and swarms must keep to."""

MAX_UAVS = 5000
MAX_COORDINATE_M = 1e8
COMPUTE_RATE_LIMITS = (1e-9, 1e9)
