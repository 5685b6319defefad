"""Tell a file's format from its start, and say what to do with one that is in the wrong place."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from covcomp_ros.errors import InputError

HEAD_BYTES = 1024


class Format(NamedTuple):
    name: str
    start: bytes  # a regular expression
    advice: str

    def matches(self, head: bytes) -> bool:
        return bool(re.match(self.start, head[:HEAD_BYTES].removeprefix(b'\xef\xbb\xbf'), re.S))

    def __str__(self) -> str:
        return f'{self.name}; {self.advice}'


_REPLAY = 'plan a recorded flight with covcomp replay'
_AREA = 'give it as area.file, or export its points as CSV'
_TO_CSV = 'convert it to CSV with the columns time, lat, lon and alt'
_XML = rb'\s*(<[?!][^>]*>\s*)*<(\w+:)?'

ULOG = Format('a PX4 log', rb'ULog\x01\x12\x35', _REPLAY)
DATAFLASH = Format('an ArduPilot log', rb'\xa3\x95\x80|.*\xa3\x95\x80\x80\x59FMT\0', _REPLAY)
# Each packet follows its time in microseconds since 1970, here up to the year 2112.
TLOG = Format('a MAVLink telemetry log', rb'\0[\0-\x0f].{6}[\xfd\xfe]', _REPLAY)
ZIP = Format('a spreadsheet or ZIP archive', rb'PK(\x03\x04|\x05\x06)', 'save or unpack it as CSV')
SHAPEFILE = Format('a shapefile', rb'\0\0\x27\x0a', _AREA)
GEOPACKAGE = Format('a GeoPackage', rb'SQLite format 3\0.{52}GP', _AREA)

UNREAD_FLIGHTS = (
    Format('a ROS 1 bag', rb'#ROSBAG V', 'convert it with rosbags-convert'),
    Format('compressed by zstd', rb'\x28\xb5\x2f\xfd', "give its bag's folder, or unpack it"),
    Format('an encrypted PX4 log', rb'ULogEnc', "decrypt it with PX4's decrypt_ulog.py"),
    Format("an ArduPilot log's text form", rb'FMT, *128,', 'replay the .bin that it came from'),
    Format('a GPX file', _XML + b'gpx', f'{_TO_CSV} (or an area to KML), with GPSBabel or QGIS'),
    Format('an NMEA log', rb'([^\n]*\n)?\$G[A-Z]{4},', f'{_TO_CSV}, with GPSBabel'),
    Format('an IGC flight record', rb'A\w{3}[^\n]*\nH[FO]', f'{_TO_CSV}, with GPSBabel'),
    Format(
        "an SRT subtitle file, such as DJI's cameras write",
        rb'\s*\d+\s+[\d:,.]+ --> ',
        f"{_TO_CSV}, or export the flight's log as CSV",
    ),
    Format('a DJI .DAT log', rb'.{16}BUILD ', 'convert it to CSV with DatCon'),
    # Its header: where the details start, their length, and the format's version.
    Format(
        'a DJI flight record',
        rb'.{4}\0{4}(\x90\x01|\xb4\x01)[\x01-\x14]',
        'export it as CSV with Airdata or dji-log-parser',
    ),
    Format(
        'a Betaflight or INAV blackbox log',
        rb'H Product:Blackbox',
        f'decode it with blackbox_decode, and {_TO_CSV}',
    ),
)
_FORMATS = (
    *(ULOG, DATAFLASH, TLOG, ZIP, SHAPEFILE, GEOPACKAGE, *UNREAD_FLIGHTS),
    Format('an MCAP file', rb'\x89MCAP', 'covcomp replay reads it if its name ends in .mcap'),
    Format(
        'a database or ROS bag',
        rb'SQLite format 3',
        'covcomp replay reads a bag whose name ends in .db3',
    ),
    Format('an Excel workbook', rb'\xd0\xcf\x11\xe0', 'save it as CSV'),
    Format('compressed', rb'\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a', 'unpack it'),
    Format(
        'a Parquet, HDF5 or MATLAB file', rb'PAR1\x15|\x89HDF|MATLAB \d\.\d MAT', 'save it as CSV'
    ),
    Format('a FlatGeobuf file', rb'fgb\x03', 'export it as GeoJSON or as a GeoPackage'),
    Format(
        'a picture, video or PDF file',
        rb'\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|%PDF-|\0...ftyp',
        'give a table of positions, a flight log, or an area drawn in a map program',
    ),
)
# These are text that some reader takes, so they are only told from tables.
NO_TABLES = (
    Format('a KML file', _XML + b'kml', _AREA),
    Format('an XML file', rb'\s*<\?xml', 'export it as CSV'),
    Format('a JSON file', rb'[\s\[]*\{\s*"', f'if it is a map or a mission, {_AREA}'),
    Format('a waypoint file', rb'QGC WPL \d', f'if it holds a fence, {_AREA}'),
)


def refuse_known(head: bytes, path: str, formats: tuple[Format, ...] = _FORMATS) -> None:
    for known in formats:
        if known.matches(head):
            raise InputError(f'{path} is {known}')


@contextmanager
def needing(what: str, package: str) -> Iterator[None]:
    """Around the import of an optional package. ``package`` is as pip takes it."""
    try:
        yield
    except ImportError:
        # A newer NumPy, as the newest pyulog asks for, would break an installed ROS.
        command = f"pip install '{package}' numpy=={np.__version__}"
        raise InputError(f'reading {what} needs a package; run {command}') from None
