"""What autopilots and ground stations write. Each module has ``read_points(file, log)``."""
