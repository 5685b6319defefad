"""Recognise tasks that are packets of a video stream, which cannot be computed one by one."""

import re
from typing import Any

WARNING = (
    'tasks look like video packets, which depend on those before them, so their results are wrong '
    'once they are shared out or dropped; publish whole images, such as JPEG'
)
_CODEC = re.compile(r'h\.?26[456]|x26[45]|hevc|(?<![a-z])(avc|av1|vp[89])|theora|mpeg-?[24]', re.I)
_PACKET_TYPES = ('FFMPEGPacket', 'CompressedVideo')
# Annex B: the start code, and then the header of a slice, a parameter set or a delimiter.
_H26X_START = re.compile(rb'\0\0\0?\x01[\x02\x06\x09\x21-\x28\x40-\x48\x61-\x68]')


def is_video_packet(task: Any) -> bool:
    """By the name of its type, the format that it states, or else its first bytes."""
    formats = [getattr(task, name, None) for name in ('format', 'encoding', 'codec')]
    stated = ' '.join(text for text in formats if isinstance(text, str))
    if re.search('jpe?g', stated, re.I):  # Motion JPEG stands alone, in any container
        return False
    if type(task).__name__ in _PACKET_TYPES or _CODEC.search(f'{type(task).__module__} {stated}'):
        return True
    if getattr(task, 'step', 0):  # a raw image, whose pixels may be anything
        return False
    try:
        return bool(_H26X_START.match(getattr(task, 'data', b'')))
    except TypeError:  # it holds no bytes
        return False
