"""Downloads wwPDB entries, AlphaFold predictions and EMDB maps into the user's cache."""

import io
import json
import math
import os
import re
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from vrmol.core.errors import InputError, InputWarning
from vrmol.core.version import __version__
from vrmol.formats.compression import CHUNK_BYTES, CutShortError, is_compressed, open_bytes
from vrmol.system.files import replacing
from vrmol.system.paths import cache_folder

SILENCE_LIMIT_S = 20.0
SLOWEST_BYTES_PER_S = 1000  # A reply that trickles in more slowly would never end.
STRUCTURE_LIMIT_BYTES = 1 << 30
MAP_LIMIT_BYTES = 16 << 30
PAUSES_S = (0.5, 1.0, 2.0, 4.0)  # Before each new try, unless the server asks for longer.
LONGEST_PAUSE_S = 60.0
MOST_REQUESTS = 100  # For one file.
_LISTING_LIMIT_BYTES = 16 << 20
_BUSY = (429, 502, 503, 504)
_MISSING = (404, 410)
LEVEL_SUFFIX = ".level"

_PDB_ID = re.compile(r"(?:pdb_0000)?([1-9][a-z0-9]{3})|(pdb_[a-z0-9]{8})")
_EMDB_ID = re.compile(r"emdb?[-_:]?([0-9]{4,6})")
_UNIPROT = r"(?:[OPQ][0-9][A-Z0-9]{3}[0-9]|[A-NR-Z][0-9](?:[A-Z][A-Z0-9]{2}[0-9]){1,2})"
_ALPHAFOLD_ID = re.compile(rf"(?:AF-)?({_UNIPROT}(?:-[0-9]+)?)(?:-(F[0-9]+))?")
_ALPHAFOLD_NUMBER = re.compile(r"AF-[0-9]{16}")  # Complexes and contributed models.
_ALPHAFOLD_VERSION = re.compile(r"-(?:MODEL_)?V[0-9]+$")


@dataclass(frozen=True)
class Service:
    """A public database, with its address and the size of its largest file."""

    name: str
    variable: str  # The environment variable that names a mirror.
    default_address: str
    limit_bytes: int

    @property
    def address(self) -> str:
        """The mirror that the environment names, or else the database itself."""
        return (os.environ.get(self.variable) or self.default_address).rstrip("/")


WWPDB = Service(
    "the wwPDB", "VRMOL_PDB_URL", "https://files.wwpdb.org/download", STRUCTURE_LIMIT_BYTES
)
ALPHAFOLD = Service(
    "AlphaFold DB", "VRMOL_ALPHAFOLD_URL", "https://alphafold.ebi.ac.uk", STRUCTURE_LIMIT_BYTES
)
EMDB = Service(
    "EMDB", "VRMOL_EMDB_URL", "https://ftp.ebi.ac.uk/pub/databases/emdb", MAP_LIMIT_BYTES
)


@dataclass(frozen=True)
class Download:
    """An entry of a database, and the name of its file in the cache."""

    service: Service
    code: str
    file_name: str


def identify(argument: str) -> Download | None:
    """The entry that `argument` is the identifier of, if it has the form of one."""
    if match := _PDB_ID.fullmatch(argument.lower()):
        code = match[1] or match[2]
        return Download(WWPDB, code, f"{code}.cif.gz")
    if match := _EMDB_ID.fullmatch(argument.lower()):
        return Download(EMDB, f"EMD-{match[1]}", f"emd_{match[1]}.map.gz")
    prediction = _ALPHAFOLD_VERSION.sub("", argument.upper())
    if _ALPHAFOLD_NUMBER.fullmatch(prediction):
        return Download(ALPHAFOLD, prediction, f"{prediction}.cif")
    if match := _ALPHAFOLD_ID.fullmatch(prediction):
        code = f"AF-{match[1]}-{match[2] or 'F1'}"
        return Download(ALPHAFOLD, code, f"{code}.cif")
    return None


def fetch(entry: Download) -> Path:
    """The entry's file in the cache. It is downloaded once, and is there whole or not at all."""
    try:
        path = cache_folder("downloads") / entry.file_name
    except OSError as error:
        raise InputError(
            f"{entry.code}: the cache cannot be made ({error}); set VRMOL_CACHE to another folder"
        ) from error
    if not path.is_file():
        addresses, errors = _file_addresses(entry)
        with replacing(path) as scratch, scratch.open("wb") as file:
            _download(entry, addresses, file, entry.service.limit_bytes, scratch)
            level = _recommended_level(entry) if entry.service is EMDB else None
            if errors:
                _fetch_aligned_error(entry, errors, path)
        if level is not None:
            with replacing(path.with_name(path.name + LEVEL_SUFFIX)) as scratch:
                scratch.write_text(f"{level}\n", "ascii")
    return path


def stored_level(path: Path) -> float | None:
    """The contour level that EMDB recommends for a map, if `fetch` has left it beside the file."""
    with (
        suppress(OSError, ValueError),
        path.with_name(path.name + LEVEL_SUFFIX).open("rb") as file,
    ):
        if math.isfinite(level := float(file.read(64))):
            return level
    return None


def _file_addresses(entry: Download) -> tuple[list[str], str | None]:
    """Where the file may be, and where its aligned error is.

    The wwPDB is moving from short identifiers to extended ones.
    """
    base = entry.service.address
    if entry.service is EMDB:
        return [f"{base}/structures/{entry.code}/map/{entry.file_name}"], None
    if entry.service is ALPHAFOLD:
        model, errors = _current_prediction(entry)
        return [f"{base}/files/{model}"], f"{base}/files/{errors}" if errors else None
    prefixes = [""] if entry.code.startswith("pdb_") else ["", "pdb_0000"]
    return [f"{base}/{prefix}{entry.file_name}" for prefix in prefixes], None


def _fetch_aligned_error(entry: Download, address: str, model: Path) -> None:
    """Leaves it beside the model, which is of use without it too."""
    from vrmol.formats.aligned_error import read_error_table

    try:
        with replacing(model.with_name(f"{entry.code}-predicted_aligned_error.json")) as scratch:
            with scratch.open("wb") as file:
                _download(entry, [address], file, entry.service.limit_bytes)
            read_error_table(scratch)
    except InputError:
        message = f"{entry.code}: its aligned error could not be fetched from {address}"
        warnings.warn(message, InputWarning, stacklevel=3)


def _recommended_level(entry: Download) -> float | None:
    """The primary contour of the primary map in the entry's header. A tomogram has none."""
    from xml.etree import ElementTree

    stem = f"{entry.service.address}/structures/{entry.code}/header/{entry.code.lower()}"
    try:
        root = ElementTree.fromstring(_listing(entry, f"{stem}.xml", f"{stem}-v30.xml"))
        contours = root.findall("{*}map/{*}contour_list/{*}contour")
        contours.sort(key=lambda contour: contour.get("primary") != "true")
        texts = [contour.findtext("{*}level") for contour in contours]
        texts.append(root.findtext("{*}map/{*}contourLevel"))  # In headers before version 3.
        return next((float(text) for text in texts if text), None)
    except (InputError, ElementTree.ParseError, ValueError, LookupError):
        message = f"{entry.code}: its recommended contour level could not be fetched from EMDB"
        warnings.warn(message, InputWarning, stacklevel=3)
        return None


def _listing(entry: Download, *addresses: str) -> bytes:
    _download(entry, addresses, reply := io.BytesIO(), _LISTING_LIMIT_BYTES)
    return reply.getvalue()


def _current_prediction(entry: Download) -> tuple[str, str | None]:
    """The names of the model and of its aligned error. They hold a version that changes, so the
    database is asked for them."""
    accession = entry.code.removeprefix("AF-").rpartition("-")[0] or entry.code
    address = f"{entry.service.address}/api/prediction/{accession}"
    reply = _listing(entry, address)
    try:
        models = {str(model["cifUrl"]).rpartition("/")[2]: model for model in json.loads(reply)}
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise _failure(entry, "sent a reply that is not a list of predictions") from error
    names = list(models)

    def with_errors(name: str) -> tuple[str, str | None]:
        errors = str(models[name].get("paeDocUrl")).rpartition("/")[2]
        return name, errors if re.fullmatch(r"[\w-]+\.json", errors) else None

    for name in names:
        if re.fullmatch(rf"{entry.code}-model_v[0-9]+\.cif", name):
            return with_errors(name)
    only_model = len(names) == 1 and entry.code.endswith("-F1")
    if only_model and re.fullmatch(r"[\w-]+\.cif", names[0]):
        return with_errors(names[0])  # Contributed models are named by a number.
    raise _failure(entry, "has no such entry")


def _failure(entry: Download, problem: str) -> InputError:
    return InputError(f"{entry.code}: is not a file here, and {entry.service.name} {problem}")


class _MissingError(InputError):
    """The server has no file at an address."""


class _TransientError(Exception):
    """A failure that another try may mend, after at least `pause_s`."""

    def __init__(self, problem: str, pause_s: float = 0.0) -> None:
        super().__init__(problem)
        self.pause_s = pause_s


def _download(
    entry: Download,
    addresses: Sequence[str],
    file: IO[bytes],
    limit_bytes: int,
    path: Path | None = None,
) -> None:
    """Fills `file` from the first address that has it. With its `path`, the content is checked."""
    for address in addresses[:-1]:
        with suppress(_MissingError):
            return _Transfer(entry, address, file, limit_bytes, path).run()
    return _Transfer(entry, addresses[-1], file, limit_bytes, path).run()


@dataclass
class _Transfer:
    """One file from one address, over as many requests as it takes."""

    entry: Download
    address: str
    file: IO[bytes]
    limit_bytes: int
    path: Path | None
    total: int | None = None  # The file's length, where the server has stated it.
    version: str | None = None  # Its ETag or date, so that parts of two versions are not joined.

    def run(self) -> None:
        """Only tries that bring nothing new count against `PAUSES_S`."""
        if not self.address.lower().startswith(("https://", "http://")):
            raise InputError(f"{self.entry.service.variable} must start with https:// or http://")
        self._start_over()
        furthest = fruitless = 0
        for requests_left in reversed(range(MOST_REQUESTS)):
            try:
                self._request()
                return self._check_content()
            except _TransientError as error:
                fruitless = 0 if self.file.tell() > furthest else fruitless + 1
                furthest = max(furthest, self.file.tell())
                if error.pause_s > LONGEST_PAUSE_S:
                    advice = f"it asks to be tried again in {error.pause_s:,.0f} s"
                    raise _failure(self.entry, f"{error}; {advice}") from error
                if fruitless > len(PAUSES_S) or not requests_left:
                    raise _failure(self.entry, f"{error}; try again later") from error
                if error.pause_s > PAUSES_S[-1] + 1:
                    message = f"{self.entry.service.name} is busy; waiting {error.pause_s:.0f} s"
                    warnings.warn(f"{self.entry.code}: {message}", InputWarning, stacklevel=1)
                time.sleep(max(error.pause_s, PAUSES_S[fruitless - 1] if fruitless else 0))

    def _start_over(self) -> None:
        self.file.seek(0)
        self.file.truncate()

    def _request(self) -> None:
        from http.client import HTTPException
        from urllib.error import HTTPError
        from urllib.request import Request, urlopen

        headers = {"User-Agent": f"vrmol/{__version__}"}
        if held := self.file.tell():
            headers["Range"] = f"bytes={held}-"
            headers |= {"If-Range": self.version} if self.version else {}
        try:
            reply = urlopen(Request(self.address, headers=headers), timeout=SILENCE_LIMIT_S)
        except HTTPError as error:
            with error:
                raise self._refusal(error) from error
        except (OSError, HTTPException, ValueError) as error:
            reason = getattr(error, "reason", error)
            problem = f"cannot be reached at {self.address}: {reason}"
            if held or isinstance(reason, ConnectionResetError):
                raise _TransientError(problem) from error
            advice = "If you are offline, download the file elsewhere and open it by its path"
            raise _failure(self.entry, f"{problem}. {advice}") from error
        with reply:
            self._place(reply)
            self._receive(reply)

    def _refusal(self, error: Any) -> Exception:
        if error.code in _MISSING:
            return _MissingError(str(_failure(self.entry, f"has no such entry ({self.address})")))
        problem = f"answered {error.code} {error.reason} ({self.address})"
        if error.code in _BUSY:
            return _TransientError(problem, _pause_s(error.headers.get("Retry-After", "")))
        if error.code == 416:  # It cannot send the rest.
            self._start_over()
            return _TransientError(problem)
        return _failure(self.entry, problem)

    def _place(self, reply: Any) -> None:
        """Works out whether the reply is the rest of the file, or the whole of it."""
        tag = reply.headers.get("ETag", "W/")
        version = reply.headers.get("Last-Modified") if tag.startswith("W/") else tag
        if reply.status != 206:
            self._start_over()
            self.total, self.version = reply.length, version
            return
        part = re.fullmatch(
            r"bytes (\d{1,20})-\d+/(\d{1,20})", reply.headers["Content-Range"] or ""
        )
        is_rest = part and int(part[1]) == self.file.tell() and self.total in (None, int(part[2]))
        if not part or not is_rest or (version and self.version and version != self.version):
            self._start_over()
            raise _TransientError("sent another part of the file than was asked for")
        self.total = int(part[2])

    def _receive(self, reply: Any) -> None:
        from http.client import HTTPException

        from vrmol.system.progress import progress_bar

        entry, file, first, started = self.entry, self.file, self.file.tell(), time.monotonic()
        with progress_bar(entry.code, self.total, "B") as bar:
            bar.update(first)
            while max(file.tell(), self.total or 0) <= self.limit_bytes:
                try:
                    piece = reply.read1(1 << 18)
                except (OSError, HTTPException, ValueError) as error:
                    raise self._broke_off() from error
                if not piece and file.tell() < (self.total or 0):
                    raise self._broke_off()
                if not piece:
                    return
                is_markup = not file.tell() and piece.lstrip().startswith(b"<")
                if is_markup and not self.address.endswith(".xml"):
                    raise _failure(
                        entry, "sent a web page instead; does this network need a login?"
                    )
                bar.update(file.write(piece))
                allowed_s = SILENCE_LIMIT_S + (file.tell() - first) / SLOWEST_BYTES_PER_S
                if time.monotonic() - started > allowed_s:
                    raise _failure(entry, "sends too slowly; try again later")
        raise _failure(entry, f"sends more than the limit of {self.limit_bytes:,} bytes")

    def _broke_off(self) -> _TransientError:
        whole = f" of {self.total:,}" if self.total else ""
        return _TransientError(f"broke off after {self.file.tell():,}{whole} bytes")

    def _check_content(self) -> None:
        """Keeps a wrong or incomplete reply out of the cache, where it would stay."""
        if not self.path:
            return
        self.file.flush()
        if not is_compressed(self.path):
            text = self.path.read_bytes() if self.entry.service is not EMDB else b""
            if not re.search(rb"^data_", text[:4096], re.MULTILINE):
                raise _failure(self.entry, "sent something that is neither a structure nor a map")
            if self.total is None and not text.endswith(b"\n"):
                raise self._broke_off()
            return
        try:
            with open_bytes(self.path) as content:  # Which compares the checksum at its end.
                while content.read(CHUNK_BYTES):
                    pass
        except CutShortError as error:
            raise self._broke_off() from error
        except InputError as error:
            cause = str(error).removeprefix(f"{self.path}: ")
            raise _failure(self.entry, f"sent a file that cannot be used: {cause}") from error


def _pause_s(retry_after: str) -> float:
    """The header `Retry-After` holds seconds or a date."""
    from email.utils import parsedate_to_datetime

    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"\s*[0-9]+(\.[0-9]*)?\s*", retry_after):
            return float(retry_after)
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    return 0.0
