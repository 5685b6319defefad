# The area to watch, in metres. A bound that is not set is empty.
uint8 dimensions
float64 coverage_radius_m
float64[] polygon  # x0, y0, x1, y1, ...; with parts, the outline of the largest
Part[] parts  # the whole area, where it has holes or several parts
float64[] x_range
float64[] z_range
