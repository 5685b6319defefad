"""What a dispatcher says of its middleware."""

from covcomp_ros.diagnosis.dispatcher_faults import middleware_warning


def test_only_fast_dds_is_trusted_to_count_lost_tasks():
    assert middleware_warning('rmw_fastrtps_cpp') is None
    assert 'lost_in_middleware stays 0' in middleware_warning('rmw_cyclonedds_cpp')
