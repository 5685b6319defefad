"""The manual's examples run, and its links lead somewhere."""

import re

import pytest
import scipy.optimize

from support.shared import REPOSITORY

PAGES = [REPOSITORY / 'README.md', *sorted((REPOSITORY / 'docs').glob('*.md'))]


def text_of(page):
    return page.read_text(encoding='utf-8')


def anchors_of(page):
    headings = re.findall(r'^#+ (.*)', text_of(page), re.MULTILINE)
    return {re.sub(r'[^\w\- ]', '', heading.lower()).replace(' ', '-') for heading in headings}


def by_name(page):
    return page.name


def uses_the_api(page):
    return re.search(r'```python\n[^`]*covcomp_ros', text_of(page))


@pytest.mark.parametrize('page', list(filter(uses_the_api, PAGES)), ids=by_name)
def test_the_python_examples_run_in_order(page, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    names = {}
    for example in re.findall(r'```python\n(.*?)```', text_of(page), re.DOTALL):
        if "'exact'" in example and not hasattr(scipy.optimize, 'milp'):
            pytest.skip('this SciPy has no milp')
        exec(compile(example, str(page), 'exec'), names)
    assert names['plan'].feasible


@pytest.mark.parametrize('page', PAGES, ids=by_name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for file, anchor in re.findall(r'\]\((?!https?:)([^)#]*)#?([^)]*)\)', text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f'{file}#{anchor}'


def test_the_readme_lists_every_page():
    assert all(f'(docs/{page.name})' in text_of(PAGES[0]) for page in PAGES[1:])
