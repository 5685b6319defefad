# ArduPilot's own DDS client. With DDS_USE_NS set to 1, system 3 is the UAV v3.
# Global positions, since each vehicle's pose/filtered starts from its own home.
/**:
  ros__parameters:
    pose_topics:
      # The raw fix says whether it is valid, and needs no further message package.
      - 'ap/{name}/navsat'
      # A vehicle with no namespace.
      - 'ap=ap/navsat'
      # ArduPilot 4.5, which has no namespaces.
      - 'ap=ap/navsat/navsat0'
    battery_topics:
      - 'ap/{name}/battery'
      - 'ap=ap/battery'
      - 'ap=ap/battery/battery0'
    # Needs ardupilot_msgs, if masters_on_mission_only is set.
    status_topics:
      - 'ap/{name}/status'
      - 'ap=ap/status'
