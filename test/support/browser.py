"""Headless Chromium, for the web map."""

import json
import os
import re
import shutil
from contextlib import contextmanager
from urllib.request import urlopen

import pytest

_FLAGS = (
    '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking '
    '--disable-component-update --disable-sync --disable-dev-shm-usage'
)


@contextmanager
def chromium(width=1366, height=768):
    """Yield a Selenium driver whose pages have this size, or skip the test with the reason."""
    pytest.importorskip('selenium', minversion='4.11')
    from selenium import webdriver

    browser, driver = shutil.which('chromium'), shutil.which('chromedriver')
    if not (browser and driver):
        pytest.skip('there is no browser; install chromium and chromium-driver')
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability('goog:loggingPrefs', {'browser': 'SEVERE'})
    for flag in _FLAGS.split() + ['--no-sandbox'] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(driver)) as page:
        resize(page, width, height)
        yield page


def resize(page, width, height):
    size = {'width': width, 'height': height, 'deviceScaleFactor': 1, 'mobile': False}
    page.execute_cdp_cmd('Emulation.setDeviceMetricsOverride', size)


def address_in(log):
    """Where a command says that its map is, if it has yet."""
    found = re.search(r'the live map is at (\S+)\n', log)
    return found and found[1]


def state_at(address):
    with urlopen(f'{address}state.json') as answer:
        return json.load(answer)


def texts(page, selector):
    """Of the visible elements that match, all read at one moment."""
    script = """return [...document.querySelectorAll(arguments[0])]
        .filter((one) => one.checkVisibility()).map((one) => one.innerText)"""
    return page.execute_script(script, selector)
