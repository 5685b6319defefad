"""The example classifier, with its real model, across two UAVs."""

import io
import json
import math
from importlib.util import find_spec

import pytest
from matplotlib.cbook import get_sample_data
from PIL import Image, ImageDraw
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Header

from support.assignments import assignment_text
from support.dispatching import HandlingUav
from support.shared import REPOSITORY

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec('transformers'), reason='run make test-classifier'),
]
# The first run downloads the model.
LOADING_S = 300


def clock():
    image = Image.new('RGB', (640, 640), 'tan')
    pen = ImageDraw.Draw(image)

    def point(hour, radius):
        angle = hour * math.pi / 6
        return 320 + radius * math.sin(angle), 320 - radius * math.cos(angle)

    pen.ellipse((70, 70, 570, 570), fill='white', outline='black', width=20)
    for hour in range(12):
        pen.line([point(hour, 180), point(hour, 220)], 'black', 10)
    for hour, length in (10, 110), (2, 170):
        pen.line([(320, 320), point(hour, length)], 'black', 12)
    return image


def as_task(name, image):
    jpeg = io.BytesIO()
    image.save(jpeg, 'JPEG')
    return CompressedImage(header=Header(frame_id=name), format='jpeg', data=jpeg.getvalue())


def test_each_uav_names_what_the_jpegs_show(ros):
    images = {
        'clock': clock(),
        'uniform': Image.open(get_sample_data('grace_hopper.jpg', asfileobj=False)),
        'fog': Image.new('RGB', (640, 480), 'gray'),
    }
    parameters = {'handler': 'classifier:classify'}
    variables = {'PYTHONPATH': str(REPOSITORY / 'examples'), 'OMP_NUM_THREADS': '1'}
    master = HandlingUav(ros, '/uav_0', parameters, kind=CompressedImage, variables=variables)
    worker = HandlingUav(ros, '/uav_1', parameters, kind=None, variables=variables)
    for uav in master, worker:
        ros.wait_for(
            lambda uav=uav: any(rate.data for rate in uav.rates) or not uav.process.running,
            LOADING_S,
        )
        uav.wait_until_ready()
    master.assign(assignment_text({'uav_0': 0.5, 'uav_1': 0.5}))
    master.wait_for_log('master, with workers')
    for name, image in images.items():
        for _ in range(4):
            master.camera.publish(as_task(name, image))
    ros.wait_for(lambda: len(master.outcomes) == 12 and len(master.results) == 8)
    for outcome in master.outcomes:
        assert outcome['status'] == 'completed'
        if outcome['frame_id'] == 'fog':
            assert outcome['result'] is None
        else:
            assert outcome['frame_id'] in json.loads(outcome['result'])['label']
    assert {one['member'] for one in master.outcomes if one['result']} == {'uav_0', 'uav_1'}
