"""The ranges that both parameters and swarms must keep to."""

MAX_UAVS = 5000
MAX_COORDINATE_M = 1e8
MAX_RADIUS_M = 1e7
# A UAV may also report exactly 0, which means "give me no tasks".
COMPUTE_RATE_LIMITS = (1e-9, 1e9)
