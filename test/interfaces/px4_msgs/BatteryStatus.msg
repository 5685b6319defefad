# The fields of PX4 1.16 that bear on the charge.
uint64 timestamp
bool connected
float32 remaining
