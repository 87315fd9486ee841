import random
import re

import pytest

from benchmarks.workbooks import mhtml, unzipped, zipped
from flowbatch.core.refusal import Refusal
from flowbatch.files.reader.formats import open_source
from tests.files.formats.books import FRAMED, PAGE, WORKBOOKS

SEEDS = WORKBOOKS | {"HTML": PAGE.encode, "MHTML": lambda: mhtml(PAGE.encode()), "framed": FRAMED.encode}
PIECES = [b"<", b">", b'"', b"&", b"|", b"\n", b"\0", b"<![", b"<table>", b"</tr>", b"\xff\xff\xff\x7f", b"&#xD800;"]
NUMBERS = [b"0", b"-1", b"", b"4000000000", b"9" * 30, b"1e999", b"nan", b"1.5"]


def mutated(data, r):
    data = bytearray(data)
    for _ in range(r.randint(1, 3)):
        numbers, at, piece = list(re.finditer(rb"\d+", data)), r.randint(0, len(data)), r.choice(PIECES)
        way = r.randrange(4)
        if way == 0 and numbers:
            data[slice(*r.choice(numbers).span())] = r.choice(NUMBERS)
        elif way == 1:
            data[at : at + r.choice([0, 1, 40])] = piece
        else:  # in place, which keeps a binary file's offsets
            piece = r.choice([piece, r.randbytes(1)])
            data[at : at + len(piece)] = piece
    return bytes(data)


@pytest.mark.parametrize("trials", [60, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", SEEDS)
def test_no_damage_raises_anything_but_a_refusal(kind, trials):
    if kind in ("ods", "xlsb"):  # each reading starts a process
        trials //= 5
    r, seed, read_count = random.Random(0), SEEDS[kind](), 0
    members = unzipped(seed) if seed.startswith(b"PK") else {}
    read_members = [name for name in members if re.search("sheet1|workbook|styles|Strings|content", name)]
    for trial in range(trials):
        if members and trial % 10:
            name = r.choice(read_members)
            data = zipped(members | {name: mutated(members[name], r)})
        else:
            data = mutated(seed, r)
        try:
            source = open_source(data)
            for name in source.names:
                assert source.table(name).model_dump_json()
            read_count += 1
        except Refusal as refusal:
            assert str(refusal)  # noqa: PT017
    assert read_count > trials / 20
