import pytest
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Float32MultiArray, Header, String, UInt8MultiArray, UInt32

from covcomp_ros.diagnosis.video_packets import is_video_packet
from support.dispatching import DispatchedUav

# The first bytes of an H.264 sequence parameter set, of a predicted slice, and of H.265's.
H264_KEY, H264_SLICE, H265_KEY = b'\0\0\0\x01\x67\x42', b'\0\0\x01\x41\x9a', b'\0\0\0\x01\x40\x01'
JPEG = b'\xff\xd8\xff\xe0'


def of_type(module, name, **fields):
    """For packages that are not installed here."""
    return type(name, (), {'__module__': module, **fields})()


@pytest.mark.parametrize(
    'task',
    [
        CompressedImage(format='h264'),
        CompressedImage(format='VP9'),
        CompressedImage(data=H264_KEY),
        Image(encoding='hevc', step=1),
        UInt8MultiArray(data=H264_SLICE),
        UInt8MultiArray(data=H265_KEY),
        of_type('foxglove_msgs.msg._compressed_video', 'CompressedVideo'),
        of_type('ffmpeg_image_transport_msgs.msg._ffmpeg_packet', 'FFMPEGPacket'),
        of_type('h264_msgs.msg._packet', 'Packet'),
        of_type('theora_image_transport.msg._packet', 'Packet'),
    ],
)
def test_video_packets_are_recognised(task):
    assert is_video_packet(task)


@pytest.mark.parametrize(
    'task',
    [
        CompressedImage(header=Header(frame_id='h264_camera'), format='jpeg', data=JPEG),
        CompressedImage(data=JPEG),
        Image(encoding='mono8', step=6, data=H264_KEY),
        of_type('ffmpeg_image_transport_msgs.msg._ffmpeg_packet', 'FFMPEGPacket', encoding='mjpeg'),
        String(data='h264'),
        UInt32(data=1),
        Float32MultiArray(data=[0.0, 1.0]),
    ],
)
def test_whole_images_and_other_tasks_are_not(task):
    assert not is_video_packet(task)


def test_a_dispatcher_warns_of_them(ros):
    uav = DispatchedUav(ros, '/uav_0', kind=CompressedImage)
    uav.wait_until_ready()
    uav.camera.publish(CompressedImage(format='h264', data=H264_KEY))
    uav.wait_for_log('look like video packets')
    ros.wait_for(lambda: 'look like video packets' in uav.status.get('message', ''))
