"""From results on a UAV to detections at each station."""
