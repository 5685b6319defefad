"""The station's output_file."""

import shutil
import subprocess

import pytest

from covcomp_ros import InputError
from covcomp_ros.dispatch.ground.detection_file import DetectionFile
from support.detections import detection, full_disk, tasks_in


@pytest.fixture
def path(tmp_path):
    return tmp_path / 'found.geojsonl'


def append(path, *detections):
    file = DetectionFile(str(path))
    for one in detections:
        file.add(one)
    assert file.flush()
    file.close()
    return file


@pytest.mark.skipif(not shutil.which('ogrinfo'), reason='ogrinfo is missing; install gdal-bin')
def test_gdal_which_qgis_reads_with_sees_every_detection_in_its_place(path):
    unplaced = detection(1, position=None, geo_position=None, coverage_radius_m=None)
    append(
        path, unplaced, detection(2, result={'boxes': [{'score': 0.5}]}), detection(3, result='é\n')
    )
    read = subprocess.run(['ogrinfo', '-ro', '-al', path], capture_output=True, text=True)
    assert (read.returncode, read.stderr) == (0, '')
    for words in 'GeoJSONSeq', 'Feature Count: 3', 'POINT Z (8.25 47.5 450)', '"score": 0.5', 'é':
        assert words in read.stdout


@pytest.mark.parametrize('zeros', [b'', b'\0' * 4096], ids=['cut', 'with unwritten blocks'])
def test_a_power_cut_at_any_byte_costs_only_the_line_that_it_tears(path, zeros):
    append(path, detection(1), detection(2))
    whole = path.read_bytes()
    first_end = whole.index(b'\n')
    for size in 0, 1, 19, 20, 21, first_end - 1, first_end + 1, first_end + 9, len(whole) - 2:
        path.write_bytes(whole[:size] + zeros)
        kept = [1] * (size > first_end)
        assert append(path).written == ({'one': 1} if kept else {})
        append(path, detection(3))
        assert tasks_in(path) == [*kept, 3]


def test_a_last_line_that_lacks_only_its_end_is_kept(path):
    append(path, detection(1))
    path.write_bytes(path.read_bytes().rstrip())
    append(path, detection(2))
    assert tasks_in(path) == [1, 2]


@pytest.mark.parametrize(
    'content',
    [b'name,x,y\na,1,2\n', b'notes', b'{"type": "FeatureCollection", "features": []}', b'\0\0\1'],
)
def test_another_kind_of_file_is_refused_and_left_as_it_is(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match='something other than GeoJSON Lines'):
        DetectionFile(str(path))
    assert path.read_bytes() == content


def test_lines_that_an_editor_has_ended_with_cr_are_not_taken_for_one_torn_line(path):
    append(path, detection(1), detection(2))
    path.write_bytes(content := path.read_bytes().replace(b'\n', b'\r'))
    with pytest.raises(InputError):
        DetectionFile(str(path))
    assert path.read_bytes() == content


def test_a_missing_folder_a_folder_and_another_stations_file_are_refused(path):
    first = DetectionFile(str(path))
    causes = {path: 'another station', path.parent: 'directory', path.parent / 'a/b': 'No such'}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f'parameter output_file .*{cause}'):
            DetectionFile(str(name))
    first.close()


def test_a_file_that_is_moved_away_is_begun_anew(path):
    file = DetectionFile(str(path))
    for task in 1, 2:
        file.add(detection(task))
        file.flush()
        assert tasks_in(path.rename(path.with_name(f'part{task}'))) == [task]


def test_lines_that_wait_for_a_full_disk_are_bounded_and_the_dropped_are_counted(path):
    file = DetectionFile(str(path), max_unwritten_bytes=1)
    with full_disk(10):
        for task in 1, 2, 3:
            file.add(detection(task))
            assert not file.flush()
    assert path.read_bytes() == b''
    assert file.flush()
    assert (tasks_in(path), file.dropped_count, file.failure) == ([3], 2, '')
