"""An example handler, which counts the cars in an aerial photo, and photos to try it on."""

import io
import json
import os
import time

import numpy as np
from matplotlib.image import imread, imsave
from scipy import ndimage
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

# The demo's UAVs share one computer. This variable makes each as slow as its own would be.
TASK_TIME_VARIABLE = 'COVCOMP_DEMO_TASK_TIME_S'
_BAYS, _BAY_PIXELS = (6, 8), 30


def count_cars(photo: CompressedImage) -> String | None:
    """A car is a bright patch. A photo without one has no result."""
    brightness = imread(io.BytesIO(photo.data))[..., :3].mean(axis=2)
    _, count = ndimage.label(ndimage.uniform_filter(brightness, 5) > 0.6)
    result = {'cars': int(count), 'photo': photo.header.frame_id}
    return String(data=json.dumps(result)) if count else None


def count_cars_slowly(photo: CompressedImage) -> String | None:
    end_s = time.monotonic() + float(os.environ[TASK_TIME_VARIABLE])
    result = count_cars(photo)
    time.sleep(max(end_s - time.monotonic(), 0))
    return result


def draw_car_park(car_count: int, random: np.random.Generator) -> bytes:
    """A PNG of rough asphalt, with that many cars in its 48 bays."""
    picture = random.uniform(0.1, 0.4, np.multiply(_BAYS, _BAY_PIXELS))
    for bay in random.choice(np.prod(_BAYS), car_count, replace=False):
        top, left = np.multiply(divmod(bay, _BAYS[1]), _BAY_PIXELS) + random.integers(3, 8, 2)
        picture[top : top + 18, left : left + 9] = random.uniform(0.8, 1.0)
    file = io.BytesIO()
    imsave(file, picture, format='png', cmap='gray', vmin=0, vmax=1)
    return file.getvalue()
