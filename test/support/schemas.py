"""Check documents against the JSON Schemas that ship with the package."""

import json
from importlib.resources import files

import jsonschema


def load_schema(kind):
    return json.loads((files('covcomp_ros') / 'schemas' / f'{kind}.schema.json').read_text())


def check_document(document):
    kind = 'plan' if 'uavs' in document else 'detection' if 'result' in document else 'assignment'
    jsonschema.Draft7Validator(load_schema(kind)).validate(document)
