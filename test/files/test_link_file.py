import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import InputError
from covcomp_ros.files.swarms.link_file import read_link_rates
from support.strategies import seeded

CLEAN = 'from,to,rate_mbps\na,b,24.5\nb,c,0\n'


@pytest.fixture(scope='module')
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp('links') / 'links.csv'

    def read(text, warn=pytest.fail):
        path.write_text(text, encoding='utf-8')
        return read_link_rates(str(path), ['a', 'b', 'c'], warn)

    return read


SAME_LINKS = {
    'clean': CLEAN,
    'bit/s': 'source,target,link_bps\na,b,24.5e6\nb,c,0\n',
    'no unit': 'a,b,rate\na,b,24500000\nb,c,0\n',
    'only a unit': 'Mbit/s\tTX\tRX\tnote\n24.5\ta\tb\tclear\n0\tb\tc\t\n',
    'decimal comma': 'Field test\n\nFrom;To;Goodput (kbit/s)\na;b;24.500,0\nb;c;dead\n',
    'as iperf3 prints it': 'client,server,Bitrate\na,b,24.5 Mbits/sec\nb,c,0.00 bits/sec\n',
    "iperf3's JSON field": 'src dst bits_per_second\na b 24500000\nb c 0\n',
    'bytes': 'from,to,speed [MB/s]\na,b,3.0625\nb,c,0\n',
    'repeats and gaps': 'from,to,rate\na,b,30M\na,b,24.5M\na,b,1G\na,c,\na,a,9M\nb,c,0\n',
    'matrix': 'Mbit/s,a,b,c\na,-,24.5,\nb,,-,0\nc,,,-\n',
    'matrix without a unit': ',a,b,c\na,0,24.5e6,nan\nb,,0,0\n',
}


@pytest.mark.parametrize('text', SAME_LINKS.values(), ids=SAME_LINKS)
def test_links_are_read_however_they_were_written(read, text):
    assert read(text) == {('a', 'b'): 24.5e6, ('b', 'c'): 0}


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('a,b,24\nb,c,12\n', 'line 1: no link columns'),
        ('from,to,rssi\na,b,-60\n', 'line 1: no link columns'),
        ('from,to,rate,mbps\na,b,1,2\n', 'line 1: .* all give a rate'),
        (CLEAN + 'a,c,-1\n', "line 4: the rate is '-1'"),
        (CLEAN + 'a,c,fast\n', "line 4: the rate is 'fast'"),
        (CLEAN + 'a,c,24,5\n', 'line 4: 4 cells under 3 headings'),
        (CLEAN + 'a,,3\n', 'line 4: a name is missing'),
        (CLEAN.replace('b,', 'B,'), r"has no link .* \['B'\] are not in it"),
    ],
)
def test_a_wrong_file_is_refused_by_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ('text', 'warning'),
    [
        ('from,to,rate\na,b,24\n', "line 2: '24' is read as bit/s"),
        (CLEAN + 'a,zed,1\n', "['zed'] are not in the swarm"),
        ('Mbit/s,b,c,note\na,,24,windy\n', "['note'] are not in the swarm"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, text, warning):
    warnings = []
    assert ('a', 'zed') not in read(text, warnings.append)
    assert [warning in line for line in warnings] == [True]


@seeded(150)
@given(
    st.sampled_from(list(SAME_LINKS.values())),
    st.integers(0, 50),
    st.integers(0, 10),
    st.text('"\n;, \t-9eMab', max_size=3),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(read, text, start, length, junk):
    try:
        rates = read(text[:start] + junk + text[start + length :], lambda _: None)
    except InputError as error:
        assert 'links.csv' in str(error) and '\n' not in str(error)
    else:
        assert all(rate >= 0 and {*pair} < {*'abc'} for pair, rate in rates.items())
