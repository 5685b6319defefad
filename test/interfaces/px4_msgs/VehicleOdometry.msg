# The fields of PX4 1.16 that bear on position.
uint64 timestamp
uint8 POSE_FRAME_NED = 1
uint8 POSE_FRAME_FRD = 2
uint8 pose_frame
float32[3] position
