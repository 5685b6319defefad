"""What happens to files."""


def damaged(data, chance):
    """Cut short, or with a stretch lost, doubled or overwritten."""
    start = chance.randrange(len(data))
    end = start + chance.choice([1, 1, 4, 30])
    junk = chance.choice([chance.randbytes(end - start), b'\0', b'"', b'<', b'[]', b'null', b'\n'])
    middle = chance.choice([b'', data[start:end] * 2, junk])
    return data[:start] if chance.random() < 0.2 else data[:start] + middle + data[end:]
