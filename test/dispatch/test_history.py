"""The bound on DDS's history, against a writer that holds what is not acknowledged."""

from covcomp_ros.dispatch.history import BoundedSender, History
from covcomp_ros.dispatch.outbox import PATIENCE_S


class Topic:
    def __init__(self):
        self.subscribers, self.held = 1, []

    def subscriber_count(self):
        return self.subscribers

    def is_acknowledged(self):
        return not self.held

    def publish(self, data):
        self.held.append(data)

    def close(self):
        self.held.clear()


def offer(sender, count, now_s=0):
    """Return how many of these tasks of 100 bytes it takes."""
    for sent in range(count):
        if not sender.is_ready(now_s):
            return sent
        sender.send(bytes(100))
    return count


def test_senders_share_the_limit_and_go_on_once_all_is_acknowledged():
    history, topic = History(1000, 1000), Topic()
    sender, other = BoundedSender(lambda: topic, history), BoundedSender(Topic, history)
    assert offer(sender, 50) == 5
    assert offer(sender, 50, now_s=100) == 0
    topic.held.clear()
    other.close()
    assert offer(sender, 50, now_s=100) == 10
    assert history.unconfirmed_count == 0


def test_what_a_subscriber_leaves_unacknowledged_or_a_full_history_pushes_out_is_counted():
    history, topic = History(4, 10**6), Topic()
    sender = BoundedSender(lambda: topic, history)
    assert offer(sender, 7) == 7 and history.unconfirmed_count == 3
    topic.subscribers, topic.held = 0, []
    assert not sender.is_ready(0) and history.unconfirmed_count == 7


def test_a_crashed_subscriber_does_not_starve_its_successor():
    history, topic = History(1000, 300), Topic()
    sender = BoundedSender(lambda: topic, history)
    assert offer(sender, 50) == 3
    topic.subscribers = 2
    assert offer(sender, 50, now_s=1) == 0
    assert sum(offer(sender, 50, now_s=PATIENCE_S + 1) for _ in range(3)) == 6
    assert not topic.held and history.unconfirmed_count == 9


def test_a_task_that_was_acknowledged_long_before_closing_is_not_counted_as_unconfirmed():
    history, topic = History(1000, 10**6), Topic()
    sender = BoundedSender(lambda: topic, history)
    offer(sender, 1)
    topic.held.clear()
    sender.is_ready(1.0)
    sender.close()
    assert history.unconfirmed_count == 0
