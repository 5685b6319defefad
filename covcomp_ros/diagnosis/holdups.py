"""The words for why a master's tasks wait for a member."""

from covcomp_ros.tracking import delivery

_WORDS = {
    delivery.SLOW_LINK: 'the link to {} is too slow for its share; check range and interference',
    delivery.SLOW_COMPUTER: 'the computer of {} is too slow for its share; check what else it runs',
    delivery.FAILING: 'the handler fails on the computer of {}; its log has the cause',
    delivery.NOT_READY: 'the handler is not loaded on the computer of {}; its log has the cause',
    delivery.SILENT: '{} is silent; check the link to it, and that its dispatcher still runs',
    delivery.NEVER_HEARD: (
        '{} is not heard; check the link to it, and that its computer runs a dispatcher with '
        'handler set'
    ),
}


def describe_holdup(cause: str, member: str) -> str:
    """A later release may report a cause that this one does not know."""
    return _WORDS.get(cause, 'its tasks wait for {}').format(member)
