# The share of a master's tasks that one member of its cluster computes.
string name
float64 fraction
