"""Real files for the manual's examples: under the names that it makes up, and by identifier."""

import gzip
import json
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import gemmi

_COPIES = {
    **dict.fromkeys(("FILE", "FILE...", "protein.pdb"), "1tii.pdb"),
    **dict.fromkeys(("system.gro", "conf.gro"), "adk_oplsaa.gro"),
    **dict.fromkeys(("run.xtc", "part1.xtc", "part2.xtc"), "adk_oplsaa.xtc"),
    **{name: name for name in ("3pqr.pdb", "3pqr.ccp4", "imatinib.mol2")},
    "model.cif": "7cec_chainA.cif",
    "map.mrc": "emd_30342_chainA.mrc",
    "system.psf": "adk.psf",
    "run.dcd": "adk_dims.dcd",
    "ensemble.pdb": "1d3z.pdb",
    "receptor.pdb": "2vts_receptor.pdb",
    "poses.sdf": "2vts_docking_poses.sdf",
    "open.pdb": "4ake_A.pdb",
    "closed.pdb": "1ake_A.pdb",
    "predicted.cif": "AF-P00221-F1-model",
    "errors.json": "AF-P00221-F1-predicted_aligned_error",
    "virus.cif": "1stm.cif",
}
_STORING = "viewer.store_view('overview'); viewer.zoom(3); viewer.store_view('pocket'); "
_VIEWING = "import vrmol; viewer = vrmol.view(display='offscreen'); viewer.color('chain'); "
_MADE_BY = {
    "site.vrmol": ["-c", _VIEWING + _STORING + "viewer.save('site.vrmol')"],
    "run.jsonl": ["-m", "vrmol", "--duration", "2", "--trace", "run.jsonl"],
}


def _found(data: Path, start: str) -> Path:
    """An entry's mmCIF comes before its other formats, and a map of the same name last."""
    paths = (path for path in data.rglob("*") if path.name.lower().startswith(start.lower()))
    for path in sorted(paths, key=lambda p: (".cif" not in p.name, ".ccp4" in p.name, p)):
        return path
    raise FileNotFoundError(f"{data} holds no {start}")


def _content(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def provide(path: Path, data: Path, environment: dict[str, str]) -> None:
    """Makes the file, if its name is one that the manual uses for a file of the reader's."""
    if path.name in _COPIES:
        path.write_bytes(_content(_found(data, _COPIES[path.name])))
    elif path.name == "model.pdb":
        gemmi.read_structure(str(_found(data, _COPIES["model.cif"]))).write_pdb(str(path))
    elif path.name == "scores.csv":
        rows = (f"A,{number},{number % 17 / 4}\n" for number in range(1, 60))
        path.write_text("chain,resi,score\n" + "".join(rows), "utf-8")
    elif path.name in _MADE_BY:
        command = [sys.executable, *_MADE_BY[path.name]]
        subprocess.run(command, cwd=path.parent, env=environment, capture_output=True, check=True)


def _reply(data: Path, address: str) -> bytes:
    name = address.rpartition("/")[2]
    if address.startswith("/api/prediction/"):
        version = _found(data, f"AF-{name}-F1").name.partition(".")[0].rpartition("-")[2]
        return json.dumps([{"cifUrl": f"AF-{name}-F1-{version}.cif"}]).encode()
    content = _content(_found(data, name.partition(".")[0] + "."))
    return gzip.compress(content, 1) if name.endswith(".gz") else content


@contextmanager
def mirror(data: Path) -> Iterator[dict[str, str]]:
    """Serves the folder on loopback. Yields the variables that send every download there."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            try:
                body = _reply(data, self.path)
            except FileNotFoundError:
                self.send_error(404)
                return
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """The viewer reports what fails."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        services = {f"VRMOL_{name}_URL": address for name in ("PDB", "ALPHAFOLD", "EMDB")}
        try:
            yield services | {"no_proxy": "127.0.0.1"}
        finally:
            server.shutdown()
