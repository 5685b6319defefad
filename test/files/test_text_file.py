"""A file that is read as a stream gives the lines that were written, wherever its blocks end."""

import io

import pytest

from covcomp_ros import InputError
from covcomp_ros.files.text_file import stream_lines

LINES = ['name,x' + ' ' * 200, '无人机,1', '', 'b,2']


class Trickle(io.BytesIO):
    """After the first 200 bytes, each read gives one."""

    def read(self, size):
        return super().read(1 if self.tell() else 200)


def lines_of(file, encoding=None, warn=pytest.fail):
    return list(stream_lines(file, 'flight.csv', encoding, warn))


@pytest.mark.parametrize('end', ['\n', '\r\n', '\r\r\n'])
@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-be', 'gbk'])
def test_a_character_or_a_line_end_may_span_blocks(encoding, end):
    assert lines_of(Trickle(end.join(LINES).encode(encoding)), 'gbk') == LINES


def test_faults_far_into_a_file_are_named_by_line():
    start, warnings = b'a,1,2\n' * 100_000, []
    assert lines_of(io.BytesIO(start + b'\xe9\n\xe8'), warn=warnings.append)[-2:] == ['é', 'è']
    assert ['line 100001: not UTF-8' in warning for warning in warnings] == [True]
    with pytest.raises(InputError, match='line 100001: a NUL byte'):
        lines_of(io.BytesIO(start + b'\0'))
    with pytest.raises(InputError, match='line 100001: the line is far too long'):
        lines_of(io.BytesIO(start + b'x' * 2_000_000))


def test_the_first_line_comes_before_the_file_is_read():
    file = io.BytesIO(b'a,1,2\n' * 1_000_000)
    assert next(stream_lines(file, 'flight.csv', None, pytest.fail)) == 'a,1,2'
    assert file.tell() < 1_000_000
