"""Reading SDF: a document, and the models that it includes. Nothing is ever downloaded."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from covcomp_ros.errors import InputError
from covcomp_ros.files.text_file import Warn, error_at, read_text

_MAX_FILE_MB = 50
_SEARCH_PATHS = ('GZ_SIM_RESOURCE_PATH', 'SDF_PATH')
# Gazebo's parser allows -- in a comment, and text before the declaration. Its own examples do both.
_IGNORED = re.compile(r'(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|\Z)|<\?xml\s[^<>]*>', re.DOTALL)


def read_sdf(path: str, warn: Warn) -> Element:
    return parse_sdf(read_text(path, _MAX_FILE_MB, None, warn), path)


def parse_sdf(text: str, source: str) -> Element:
    """Prefixes stay part of a name, since SDF files seldom declare theirs."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse_doctype(*_details: object) -> None:
        raise error_at(source, parser.CurrentLineNumber, 'SDF has no DOCTYPE; remove it')

    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    try:
        parser.Parse(_IGNORED.sub(lambda hit: hit[1] or '\n' * hit[0].count('\n'), text), True)
    except expat.ExpatError as error:
        cause = f'not XML ({expat.ErrorString(error.code)})'
        fix = 'if Gazebo opens it, start it there and attach to the running world'
        raise error_at(source, error.lineno, f'{cause}; {fix}') from None
    return builder.close()


def find_included(uri: str, beside: Path, warn: Warn) -> Path | None:
    """The file of an <include>, where Gazebo would look for it on this machine."""
    for place in _places(uri, beside):
        if os.path.isfile(place):
            return place
        if os.path.isfile(place / 'model.config'):
            versions = read_sdf(str(place / 'model.config'), warn).findall('sdf')
            newest = max(versions, key=lambda sdf: _numbers(sdf.get('version', '')), default=None)
            if newest is None:
                raise InputError(f'{place / "model.config"} has no <sdf>, which names the model')
            return place / (newest.text or '').strip()
    return None


def _places(uri: str, beside: Path) -> Iterator[Path]:
    if uri.startswith(('https://', 'http://')):
        yield from _in_fuel_cache(uri)
        return
    name = re.sub(r'^(model|file|package)://', '', uri)
    folders = [part for key in _SEARCH_PATHS for part in os.environ.get(key, '').split(os.pathsep)]
    yield beside / name
    yield from (Path(folder, name) for folder in folders if folder)


def _in_fuel_cache(uri: str) -> list[Path]:
    """Gazebo keeps what it has downloaded in host/owner/models/name/version, in lower case."""
    found = re.search(r'//([^/]+)/(?:.*/)?([^/]+/models/[^/]+)/?(\d*)', unquote(uri).lower())
    if not found:
        return []
    cache = os.environ.get('GZ_FUEL_CACHE_PATH') or Path.home() / '.gz' / 'fuel'
    versions = Path(cache, found[1], found[2]).glob(found[3] or '*')
    return sorted(versions, key=lambda version: _numbers(version.name), reverse=True)


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r'\d{1,9}', version)]
