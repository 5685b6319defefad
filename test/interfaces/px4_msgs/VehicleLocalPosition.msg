# The fields of PX4 1.16 that bear on position.
uint64 timestamp
bool xy_valid
bool z_valid
float32 x
float32 y
float32 z
bool xy_global
bool z_global
float64 ref_lat
float64 ref_lon
float32 ref_alt
