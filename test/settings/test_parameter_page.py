import runpy

from covcomp_ros.files.parameters.reading import read_settings
from support.shared import REPOSITORY

PAGE = REPOSITORY / 'docs' / 'parameters.md'


def test_the_page_is_up_to_date():
    generator = runpy.run_path(str(REPOSITORY / 'docs' / 'generate_parameters.py'))
    assert PAGE.read_text(encoding='utf-8') == generator['page'](), (
        'run: python docs/generate_parameters.py'
    )


def test_its_example_is_a_clean_parameter_file(tmp_path):
    example = PAGE.read_text(encoding='utf-8').split('```yaml')[1].split('```')[0]
    (tmp_path / 'example.yaml').write_text(example)
    warnings = []
    settings = read_settings([str(tmp_path / 'example.yaml')], [], warnings.append)
    assert (settings['coverage_radius_m'], len(settings['area.polygon']), warnings) == (500, 8, [])
