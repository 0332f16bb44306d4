import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrmol.bus.ring import Ring
from vrmol.bus.shared import SupersededError


@given(st.integers(1, 6), st.lists(st.tuples(*[st.floats(allow_nan=False)] * 3), max_size=15))
def test_a_reader_gets_the_last_rows_and_no_others(tmp_path_factory, size, rows):
    writer = Ring.create(tmp_path_factory.mktemp("ring"), 3, size)
    reader = Ring(writer.path, 3)
    assert [writer.append(row) for row in rows] == list(range(1, reader.count + 1))
    for serial in range(len(rows) + 3):
        kept = max(len(rows) - size, 0) < serial <= len(rows)
        assert reader.read(serial) == (list(rows[serial - 1]) if kept else None)


def test_a_row_that_a_killed_writer_left_half_written_is_not_read(tmp_path):
    ring = Ring.create(tmp_path, 2, 1)
    ring.append((1, 2))
    with open(ring.path, "r+b") as file:  # noqa: PTH123
        file.seek(8)
        file.write((2).to_bytes(8, "little") + bytes(8))
    assert ring.read(1) is None and ring.read(2) is None
    with pytest.raises(SupersededError):
        Ring(str(tmp_path / "gone"), 2)
