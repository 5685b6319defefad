import pytest

from covcomp_ros import InputError, Settings
from covcomp_ros.files.parameters.reading import read_settings, read_simulator_values
from support.shared import REPOSITORY

CLEAN = """\
/**:
  ros__parameters:
    coverage_radius_m: 500
    required_masters: [Zoë, 007, no]
    task:
      input_bits: 1e6
    area.polygon: [0, 0, 10.5, 0, 0, 1e1]
"""
EXPECTED = Settings(
    {
        'coverage_radius_m': 500,
        'required_masters': ['Zoë', '007', 'no'],
        'task.input_bits': 1_000_000,
        'area.polygon': [0, 0, 10.5, 0, 0, 10],
    }
)


def section(node, *lines):
    return f'{node}:\n  ros__parameters:\n' + ''.join(f'    {line}\n' for line in lines)


@pytest.fixture
def read(tmp_path):
    def read(*contents, assignments=(), **options):
        paths = [tmp_path / f'params{index or ""}.yaml' for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(list(map(str, paths)), assignments, read.warnings.append, **options)

    read.warnings = []
    return read


SAME_SETTINGS = {
    'clean': CLEAN,
    'byte-order mark': CLEAN.encode('utf-8-sig'),
    'UTF-16 and CRLF': CLEAN.replace('\n', '\r\n').encode('utf-16'),
    'tabs': CLEAN.replace('  ', '\t').replace(': ', ':\t'),
    'no-break spaces': CLEAN.replace(' ', '\u00a0'),
    'code fence': f'```yaml\n{CLEAN}```\n',
    'document markers': f'---\n{CLEAN}---\n',
    'quoted number': CLEAN.replace('500', "'500'"),
    'hexadecimal': CLEAN.replace('500', '0x1f4'),
    'node name': CLEAN.replace('/**', 'covcomp_planner'),
    'namespace': CLEAN.replace('/**', '/site/swarm/covcomp_planner'),
    'whole namespace': CLEAN.replace('/**', '/swarm/**'),
    'any namespace': CLEAN.replace('/**', '/*/covcomp_planner'),
    'nested namespace': 'swarm:\n' + CLEAN.replace('/**', ' covcomp_planner'),
    'no section': CLEAN.split('\n', 2)[2],
    "other nodes' parameters": CLEAN + '    uav_count: 9\n    use_sim_time: true\n',
    "other nodes' sections": CLEAN
    + section('covcomp_simulator', 'task.input_bits: 5')
    + section('/uav_0/**', 'queue_depth: 5')
    + section('camera', 'frame_id: lens', 'fps: 30'),
    'unset values': CLEAN + '    origin: []\n    area.x_range: null\n    radio:\n    # none\n',
}


@pytest.mark.parametrize('content', SAME_SETTINGS.values(), ids=SAME_SETTINGS)
def test_a_file_gives_the_clean_settings_however_it_was_saved(read, content):
    assert (read(content), read.warnings) == (EXPECTED, [])


@pytest.mark.parametrize(
    ('content', 'warning'),
    [
        (CLEAN.encode('cp1252'), 'line 4: not UTF-8'),
        (CLEAN.replace('500', '500,0'), "line 3: '500,0' is read as 500"),
        (CLEAN.replace('1e6', '1_000_000'), "line 6: '1_000_000' is read as 1000000"),
        (CLEAN.replace('coverage_radius_m', 'Coverage Radius M'), 'read as coverage_radius_m'),
        (CLEAN + '    objective: MAX_COVERAGE\n', "line 8: 'MAX_COVERAGE' is read as max_"),
        (CLEAN + '    min_covrage: 1\n', "line 8: unknown parameter 'min_covrage'; the nearest"),
        (CLEAN + '    arrival_rate: 2\n', 'the nearest real one is task.arrival_rate'),
        (section('/**', 'coverage_radius_m: 1') + CLEAN, 'line 6: coverage_radius_m is set again'),
        (CLEAN + section('covcomp_planer', 'seed: 4'), "'/covcomp_planer' is passed over"),
    ],
)
def test_what_a_node_would_read_differently_gets_a_warning(read, content, warning):
    assert read(content) == EXPECTED
    assert [warning in text for text in read.warnings] == [True]


@pytest.mark.parametrize(
    ('line', 'message'),
    [
        ('min_coverage: 90', 'parameter min_coverage is 90; it must be a number from 0 to 1'),
        ('objective: best', "objective is 'best'; it must be one of max_coverage"),
        ('seed: true', "seed is 'true'"),
        ('seed: [1]', 'seed is '),
        ('seed:', 'seed has no value'),
        ('seed: 010', 'octal for 8'),
        ('coverage_radius_m: 2,000', 'could be 2.000 or 2000'),
        ('coverage_radius_m: .nan', "coverage_radius_m is '.nan'"),
        ('area.x_range: [0, 100 200]', "is \\[0, '100 200'\\]"),
        ('area.polygon: [0, 0, 1, 1, 1, 0, 0, 1]', 'area.polygon .* crosses itself'),
        ('area.polygon: [[0, 0], [1, 0], [0, 1]]', 'one flat list'),
        ('area.polygon: [0, 0', 'not valid YAML'),
        ('area.polygon: ' + '[' * 5000, 'nested deeper'),
        ('pose_topics: [{name}]', 'quotation marks'),
        ('seed:4', 'a space after the colon'),
        ('origin: *home', 'no aliases'),
        ('frame_id: a\x07', 'control code'),
        ('frame_id: "\\UFFFFFFFF"', 'names no character'),
        ('\tseed: 1', 'tabs and spaces'),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_line_is_refused_by_file_line_and_cause(read, line, message):
    with pytest.raises(InputError, match=f'params.yaml, line [34]: .*{message}'):
        read(section('/**', line))


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        (CLEAN.replace('/**', 'planner'), "sections for \\['/planner'\\] but none"),
        (CLEAN.replace('ros__', 'ros_'), 'must be spelt ros__parameters'),
        (CLEAN.replace('  ros__parameters:\n', ''), 'must be indented under'),
        ('name,x,y\na,1,2\n', 'expected lines of name: value'),
        ('#' * 1_000_001, 'limit of 1 MB'),
    ],
    ids=range(5),
)
def test_a_file_of_the_wrong_shape_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_later_section_wins_as_in_ros(read):
    wide, named = section('/**', 'seed: 1'), section('covcomp_planner', 'seed: 2')
    assert (read(wide + named)['seed'], read(named + wide)['seed']) == (2, 1)


def test_a_later_file_wins_and_an_assignment_wins_over_all(read):
    settings = read(
        section('/**', 'seed: 1', 'dimensions: 1', 'min_coverage: 0.1'),
        section('covcomp_planner', 'seed: 2', 'dimensions: 3'),
        assignments=['seed:=3', 'covcomp_planner:offsets.a:=[1, 2, 3e0]', 'frame_id:=7'],
    )
    names = ('seed', 'dimensions', 'min_coverage', 'offsets.a', 'frame_id')
    assert [settings[name] for name in names] == [3, 3, 0.1, (1, 2, 3), '7']
    assert not read.warnings


def test_several_swarms_in_one_file_need_a_namespace(read):
    content = section('/**', 'dimensions: 1') + section('/a/covcomp_planner', 'seed: 1')
    content += section('/b/**', 'seed: 2')
    with pytest.raises(InputError, match=r"\['/', '/a', '/b'\]; choose one with --namespace"):
        read(content)
    chosen = [read(content, namespace=namespace) for namespace in ('a', '/b/', '/')]
    assert [(each['seed'], each['dimensions']) for each in chosen] == [(1, 1), (2, 1), (0, 1)]


@pytest.mark.parametrize(
    ('assignment', 'message'),
    [
        ('seed=1', 'must be spelt name:=value'),
        (':=1', 'must be spelt name:=value'),
        ('seed:=', 'seed has no value'),
        ('camera:seed:=1', 'for another node'),
        ('origin:=[1,', "parameter origin is '\\[1,'"),
        ('seed:=1.5', 'seed is 1.5; it must be a whole number'),
    ],
)
def test_a_bad_assignment_is_refused(read, assignment, message):
    with pytest.raises(InputError, match=message):
        read(assignments=[assignment])


def test_assigning_a_simulator_parameter_gets_a_warning(read):
    assert read(assignments=['uav_count:=3']) == Settings()
    assert read.warnings == ['-p: parameter uav_count has no effect on a plan']


@pytest.mark.parametrize('path', sorted(REPOSITORY.glob('config/*.yaml')), ids=lambda p: p.name)
def test_every_shipped_file_reads_without_a_warning(read, path):
    read(path.read_bytes())
    assert read.warnings == []


def test_the_simulators_values_are_those_of_its_own_sections(tmp_path):
    path = tmp_path / 'all.yaml'
    path.write_text(
        '/**: {ros__parameters: {uav_count: 5, seed: 1, objective: max_rate}}\n'
        '/red/covcomp_simulator: {ros__parameters: {uav_count: 7}}\n'
        '/blue/covcomp_simulator: {ros__parameters: {uav_count: 9}}\n'
    )
    values = read_simulator_values([str(path)], print, namespace='/red')
    assert values == {'uav_count': 7, 'seed': 1}
