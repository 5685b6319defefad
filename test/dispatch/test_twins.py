"""Two dispatchers on one UAV."""

from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.twins import Twins, new_dispatcher_id


def test_the_later_one_rests_until_the_earlier_falls_silent():
    first, second = (Heartbeat(True, new_dispatcher_id()) for _ in range(2))
    earlier, later = Twins(first), Twins(second)
    earlier.hear(second, 0.0), later.hear(first, 0.0)
    assert later.must_rest and not earlier.must_rest
    later.forget_silent(3.1)
    assert not later.must_rest
