"""A handler that names what a JPEG shows, with a public ImageNet model. In the checkout:

    pip install '.[classifier]'
    PYTHONPATH=examples dispatcher_node --ros-args -r __ns:=/uav_0 -p handler:=classifier:classify

CLASSIFIER_MODEL may name another model on Hugging Face, or a folder that holds one. The first start
downloads it, so make that before you leave for the field, and there set HF_HUB_OFFLINE=1.
"""

import io
import json
import os

import torch
from PIL import Image
from std_msgs.msg import String
from transformers import pipeline

MODEL = os.environ.get('CLASSIFIER_MODEL', 'microsoft/resnet-18')
LEAST_SCORE = 0.3

# Loaded once, before the dispatcher says that this UAV takes tasks.
model = pipeline('image-classification', MODEL, device=0 if torch.cuda.is_available() else 'cpu')


def classify(task):
    """From a sensor_msgs/CompressedImage to a line of JSON, or to None if nothing is recognised."""
    (best,) = model(Image.open(io.BytesIO(task.data)).convert('RGB'), top_k=1)
    if best['score'] < LEAST_SCORE:
        return None
    return String(data=json.dumps({'label': best['label'], 'score': round(best['score'], 3)}))
