# One UAV of a plan.
string name
float64[3] position  # metres east, north and up
string role  # one of the constants of Assignment
string master  # its own name for a master, and empty when unassigned
float64 task_fraction
float64 coverage_radius_m
float64 link_bps  # a worker's link to its master, where 0 is a dead link; NaN for other roles
