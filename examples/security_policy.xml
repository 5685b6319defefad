<?xml version="1.0" encoding="UTF-8"?>
<!-- An SROS 2 policy for a swarm with the default topics. See docs/security.md.
     Replace each pose and battery_state with your pose_topics, battery_topics and status_topics,
     and copy the dispatcher's enclave for each UAV, and for a van that computes.
     SROS 2 fails on a comment between enclaves.
     From Lyrical on, a topic whose type has a uint8[] also travels under <topic>/_buf*. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/covcomp_planner">
      <profiles>
        <profile ns="/" node="covcomp_planner">
          <topics subscribe="ALLOW">
            <topic>*/pose</topic>
            <topic>*/battery_state</topic>
            <topic>*/compute_rate</topic>
            <topic>*/coverage_radius</topic>
            <topic>*/link_rates</topic>
            <topic>*/covcomp/dispatcher</topic>
            <topic>*/covcomp/station</topic>
            <topic>covcomp/leader</topic>
            <topic>covcomp/plan</topic>
            <topic>/clock</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>*/tf</topic>
            <topic>*/tf_static</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>*/covcomp/assignment</topic>
            <topic>*/covcomp/typed/assignment</topic>
            <topic>*/covcomp/goal</topic>
            <topic>*/covcomp/goal_fix</topic>
            <topic>covcomp/plan</topic>
            <topic>covcomp/typed/plan</topic>
            <topic>covcomp/coverage</topic>
            <topic>covcomp/rate</topic>
            <topic>covcomp/reasons</topic>
            <topic>covcomp/markers</topic>
            <topic>covcomp/markers/_buf*</topic>
            <topic>covcomp/leader</topic>
            <topic>/covcomp/warnings</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>covcomp/replan</service>
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/uav_0/covcomp_dispatcher">
      <profiles>
        <profile ns="/uav_0" node="covcomp_dispatcher">
          <topics subscribe="ALLOW">
            <topic>tasks</topic>
            <topic>tasks/_buf*</topic>
            <topic>covcomp/assignment</topic>
            <topic>covcomp/inbox</topic>
            <topic>covcomp/inbox/_buf*</topic>
            <topic>/*/covcomp/dispatcher</topic>
            <topic>covcomp/receipts</topic>
            <topic>pose</topic>
            <topic>coverage_radius</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/*/covcomp/work</topic>
            <topic>/*/covcomp/work/_buf*</topic>
            <topic>/*/covcomp/inbox</topic>
            <topic>/*/covcomp/inbox/_buf*</topic>
            <topic>covcomp/dispatcher</topic>
            <topic>covcomp/outcomes</topic>
            <topic>covcomp/uplink</topic>
            <topic>compute_rate</topic>
            <topic>results</topic>
            <topic>results/_buf*</topic>
            <topic>/covcomp/warnings</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/van/covcomp_station">
      <profiles>
        <profile ns="/van" node="covcomp_station">
          <topics subscribe="ALLOW">
            <topic>/*/covcomp/uplink</topic>
            <topic>/clock</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/*/covcomp/receipts</topic>
            <topic>covcomp/detections</topic>
            <topic>covcomp/station</topic>
            <topic>/covcomp/warnings</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/covcomp_watch">
      <profiles>
        <profile ns="/" node="covcomp_watch">
          <topics subscribe="ALLOW">
            <topic>covcomp/plan</topic>
            <topic>covcomp/reasons</topic>
            <topic>*/covcomp/detections</topic>
            <topic>/covcomp/warnings</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
          </topics>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
