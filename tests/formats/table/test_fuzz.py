"""Damaged tables give an answer or a message, and what is read can be written back."""

import contextlib
import random
import warnings

import numpy as np
import pytest

from circmed_cli.errors import CircmedError, CircmedWarning

from table_files import rewritten_matrix, table_of

SEEDS = [
    b'Mast 7\ntime,"Wind Dir",speed\n,deg,m/s\n2024-03-15T12:00:00.5+01:00,350,3.5\n2024-03-15 13:00,"M",0\n',
    b"#YY  MM DD hh mm WDIR WSPD\n2024 03 15 12 00  350  3.5\n2024 03 15 12 10   MM  0.0\n2024 03 15 12 20    5  1.0\n",
    b"Datum;Zeit;Richtung;\r\n01.02.24;1:05 PM;12,5;\r\n13.02.24;24:00;990;\r\n15 Mar 2024;0100;NNW;",
    b"station\tepoch\tdir\nA\t1710507900\t1.5e0\nB\t1710507900\t-3.14\nA\t1710507960\t\n",
    b"10\n20\n360\n0\n",
    b"1.5 2.5 3\n4 nan 6\n7 8 9\n",
    b'{"time": "2024-03-15 12:00", "wind": {"dir": 350, "ob": [1, "a"]}}\n{"time": 7, "wind": {"dir": null}}\n' * 2,
    b"$GPZDA,120000,15,03,2024,,\n$WIMWV,350,R,7.5,N,A\n$IIVWR,030.0,L,4,N\n$WIMWD,5.0,T,3.0,M,3,N\n" * 2,
]
MATRICES = [b"1.5 2.5 3\n4 nan 6\n7 8 9\n", b"10,200,30\r\n5,,355\r\n90,180,270\r\n", b" 1,5; -2,0\n30,5;  4,0\n" * 2]
PIECES = [bytes([byte]) for byte in b"\"',;\t \n\r#-+.:/eE09\0\xff\xb0"]
PIECES += [b"9" * 30, b"1e999", b"1e-400", b"\xef\xbb\xbf", b"\xd9\xa3", b"\xc2\xa0", b'""', b" " * 40, b"NaN"]


def damaged(chance, seeds=SEEDS):
    data = bytearray(chance.choice(seeds))
    for _ in range(chance.randint(1, 8)):
        at, other = chance.randint(0, len(data)), chance.randint(0, len(data))
        piece = chance.choice([chance.choice(PIECES), chance.choice(PIECES), b"", data[other : other + 30]])
        data[at : at + chance.choice([0, 0, 1, 1, 3, 20])] = piece
    return data.decode("latin-1").encode("utf-16")[: 2 * len(data) + 1] if chance.random() < 0.05 else bytes(data)


def exercise(data, chance):
    table = table_of(data)
    assert str(table.rows) in table.describe()
    table.find_stations()
    column = chance.randrange(len(table.names))
    assert len(table.groups(column)[0]) == table.rows
    for arguments in ((), ((column,),), ((0, column), "%d.%m.%y %H:%M")):
        with contextlib.suppress(CircmedError):
            assert len(table.times(*arguments)) == table.rows
    with contextlib.suppress(CircmedError):
        column = table.find_direction()
    read = table.numbers(column) if chance.random() < 0.3 else table.angles(column, speed=table.find_speed(column))
    assert b"".join(table.rewrite({column: read.values})) == data
    new = np.array([chance.choice([np.nan, chance.uniform(-400, 400), *read.values]) for _ in read.values])
    ways_to_write = [{}]
    if table.table.series_column is None:  # NMEA takes no new column.
        ways_to_write.append({"append": True, "extra": {"edge": new}})
    for options in ways_to_write:
        assert b"".join(table.rewrite({column: new}, **options)).count(b"\r") >= data.count(b"\r") - table.rows


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_damaged_tables(seed):
    chance = random.Random(seed)
    rewritten = 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", CircmedWarning)
        for _ in range(150):
            with contextlib.suppress(CircmedError):
                exercise(damaged(chance), chance)
                rewritten += 1
    assert rewritten > 75, "most tables were refused"


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore::circmed_cli.errors.CircmedWarning")
def test_damaged_matrices(tmp_path):
    chance = random.Random(0)
    rewritten = 0
    for _ in range(200):
        data = damaged(chance, MATRICES)
        with contextlib.suppress(CircmedError):
            assert rewritten_matrix(data, tmp_path, lambda values: values) == data
            assert rewritten_matrix(data, tmp_path, lambda values: values / 3)
            rewritten += 1
    assert rewritten > 30, "nearly all were refused"
