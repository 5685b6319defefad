# The fields of PX4 1.16 that bear on position.
uint64 timestamp
float64 lat
float64 lon
float32 alt
float32 alt_ellipsoid
bool lat_lon_valid
bool alt_valid
