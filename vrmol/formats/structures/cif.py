"""Text CIF files: mmCIF, whose models are indexed like any time steps, and small-molecule CIF."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby, pairwise

import gemmi

from vrmol.chemistry.table import AtomTable
from vrmol.formats.limits import MAX_COORDINATE, MAX_RECORDS
from vrmol.formats.structures import mmcif
from vrmol.formats.structures.blocks import BlockRecords, DataBlock, Models
from vrmol.formats.structures.records import SharedFile, TextFormat, TextRecords
from vrmol.formats.structures.small_molecule import read_small_molecule
from vrmol.formats.structures.text import Stream, as_ascii
from vrmol.model.frames import TrajectoryFrame

_BLOCK_OR_TEXT = re.compile(rb"\n(?:;|[ \t]*+(?i:data_)(\S*))")
_ATOM_TAGS = re.compile(rb"(?:\n_atom_site\.\S++ *+)++")
_NAME_TAGS = [
    b"_atom_site.%b_%b_id" % (a, b) for a in (b"label", b"auth") for b in (b"atom", b"comp")
]
_COMPARED_ROWS = 5000  # Models of one size whose first rows have the same names are alike.
_MODEL_TAG = b"_atom_site.pdbx_pdb_model_num"
_KEYWORDS = (b"#", b"_", b"loop_", b"data_", b"save_")
_LOOP_END = re.compile(rb"\n[ \t]*(?:[#_]|loop_|data_|save_)")


class _IrregularRowsError(Exception):
    """The atoms are not one to a line, so the models cannot be found without parsing them."""


def _parse(text: bytes) -> list[gemmi.cif.Block]:
    if not re.search(rb"(?im)^[ \t]*data_", text[: 1 << 16]):
        text = b"data_unnamed\n" + text
    try:
        return list(gemmi.cif.read_string(text, check_level=0))
    except (ValueError, RuntimeError) as error:
        cause = re.sub(r"^(?:data|string):(\d+)\S*", r"line \1:", str(error))
        raise ValueError(f"is not valid CIF, or is cut short: {cause}") from error


def open_records(file: SharedFile) -> TextRecords | BlockRecords:
    """The models of every block. Those of a plain mmCIF file with one block are read on demand."""
    names, bounds, has_sites = _find_blocks(file.stream)
    if len(names) == 1:
        loop = _AtomLoop()
        form = TextFormat(
            loop.split, loop.identify, _read_first_model, loop.read_frame,
            has_residues=True, shares_header=True,
        )  # fmt: skip
        with suppress(_IrregularRowsError):
            return TextRecords(file, form)

    def parse(start: int, end: int) -> Models | None:
        # The dictionaries of ligands that follow a model are no molecules of their own.
        return _read_block(as_ascii(file.read(start, end)), components=not has_sites)

    def quick_key(start: int, end: int) -> int | None:
        return _quick_key(as_ascii(file.read(start, end))) if end - start < 1 << 20 else None

    spans = zip(names, pairwise(bounds), strict=True)
    records = BlockRecords(
        [DataBlock(name, partial(parse, *span), partial(quick_key, *span)) for name, span in spans]
    )
    if not records.keys and re.search(rb"(?i)\n_refln[._]index_h", file.read(0, 1 << 20)):
        raise ValueError("holds structure factors, not atoms")
    return records


def _find_blocks(stream: Stream) -> tuple[list[str], list[int], bool]:
    """The blocks' names, their bounds in the file, and whether any has atom sites."""
    stream.seek(0)
    names, starts, end = [], [], 0
    in_text = has_sites = False
    while lines := stream.read(1 << 16) + stream.readline():
        for match in _BLOCK_OR_TEXT.finditer(b"\n" + lines):
            if match[1] is None:
                in_text = not in_text
            elif not in_text:
                names.append(match[1].decode(errors="replace"))
                starts.append(end + match.start())
        if len(names) > MAX_RECORDS:
            raise ValueError(f"has more records than the limit of {MAX_RECORDS:,}")
        has_sites = has_sites or b"_atom_site" in lines
        end += len(lines)
    return names or [""], [0, *starts[1:], end], has_sites


def _quick_key(text: bytes) -> int | None:
    """The key of a block with one model, whose values have no spaces and whose atoms are sound."""
    if (start := text.find(b"loop_\n_atom_site.")) < 0:
        return None
    if not (tags := _ATOM_TAGS.match(text, start + 5)):
        return None
    end = _LOOP_END.search(text, tags.end())
    words = text[tags.end() : end.start() if end else None].split()
    places = {tag: place for place, tag in enumerate(tags[0].lower().split())}
    if not words or len(words) % len(places):
        return None

    def column(tag: bytes) -> list[bytes]:
        return words[places[tag] :: len(places)] if tag in places else []

    try:
        extent = [
            math.hypot(*map(float, column(b"_atom_site.cartn_%c" % a) or [b""])) for a in b"xyz"
        ]
    except ValueError:
        return None
    if not sum(extent) < MAX_COORDINATE or len(set(column(_MODEL_TAG))) > 1:
        return None
    return hash((len(words), *(tuple(column(tag)) for tag in _NAME_TAGS)))


def _read_block(text: bytes, components: bool) -> Models | None:
    for block in _parse(text):
        source = mmcif.TextCategories(block)
        if len(block.find_values("_atom_site.Cartn_x")):
            return mmcif.read_models(source)
        if len(block.find_values("_atom_site_fract_x")):
            return Models.single(partial(read_small_molecule, block))
        if components and mmcif.has_component(source):
            return Models.single(partial(mmcif.read_component, source))
    return None


def _read_first_model(text: bytes) -> AtomTable:
    if (models := _read_block(text, components=False)) is None:
        raise ValueError("has no atoms")
    return models.table(0)


class _AtomLoop:
    """Cuts a file into what precedes the atoms, each model's rows, and what follows them."""

    def __init__(self) -> None:
        self._tags: list[bytes] = []
        self._model_column = 0

    def split(self, stream: Stream) -> Iterator[bytes]:
        yield self._read_header(stream)
        lower_tags = [tag.lower() for tag in self._tags]
        if _MODEL_TAG not in lower_tags:
            raise _IrregularRowsError
        self._model_column = lower_tags.index(_MODEL_TAG)
        for _, runs in groupby(self._runs(stream), key=lambda run: run[0]):
            yield b"".join(rows for _, rows in runs)

    def _read_header(self, stream: Stream) -> bytes:
        lines = []
        while line := stream.readline():
            word = line.strip()
            if word.lower().startswith(b"_atom_site."):
                self._tags.append(word)
            elif self._tags and word and not word.startswith(b"#"):
                stream.seek(-len(line), 1)
                break
            lines.append(line)
        return b"".join(lines)

    def _runs(self, stream: Stream) -> Iterator[tuple[bytes | None, bytes]]:
        """Rows with their model's number, and at last the rest of the file with None."""
        model = None
        while block := stream.read(1 << 16) + stream.readline():
            end = _LOOP_END.search(b"\n" + block)
            rows = block[: end.start()] if end else block
            first, last = rows.partition(b"\n")[0], rows.rstrip().rpartition(b"\n")[2]
            if model is not None and model == self._model(first) == self._model(last):
                yield model, rows
            else:
                for line in rows.splitlines(keepends=True):
                    if (found := self._model(line)) is None and line.strip() and b"\n" in line:
                        raise _IrregularRowsError
                    model = found or model
                    yield model, line
            if end:
                yield None, block[end.start() :] + stream.read()

    def _model(self, line: bytes) -> bytes | None:
        words = line.split()
        return words[self._model_column] if len(words) == len(self._tags) else None

    def identify(self, piece: bytes) -> int | None:
        if (count := _count_rows(piece)) is None:
            return None
        words = b" ".join(piece[: 400 * _COMPARED_ROWS].split(b"\n")[:_COMPARED_ROWS]).split()
        places = [place for place, tag in enumerate(self._tags) if tag.lower() in _NAME_TAGS]
        return hash((count, *(tuple(words[place :: len(self._tags)]) for place in places)))

    def read_frame(self, record: bytes) -> TrajectoryFrame:
        if _count_rows(record) is not None:
            record = b"\n".join([b"data_model", b"loop_", *self._tags, record])
        blocks = [b for b in _parse(record) if len(b.find_values("_atom_site.Cartn_x"))]
        if not blocks:
            raise ValueError("has no _atom_site.Cartn_x")
        return TrajectoryFrame(mmcif.read_coordinates(mmcif.TextCategories(blocks[0])))


def _count_rows(piece: bytes) -> int | None:
    start = piece[:4096].lstrip()[:5].lower()
    return piece.strip().count(b"\n") + 1 if start and not start.startswith(_KEYWORDS) else None
