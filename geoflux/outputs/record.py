"""run.json: what was run, on which files, and what it wrote."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from geoflux._version import __version__
from geoflux.inputs.project import Project
from geoflux.outputs.folder import RECORD

FORMAT_VERSION = 1


def write_record(
    project: Project, inputs: dict[str, str], warnings: list[str], folder: Path
) -> None:
    """Call this last: it lists what the folder holds. `inputs` are the `checksums`."""
    record = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "settings": project.resolved(),
        "input_checksums": inputs,
        "warnings": warnings,
        "files": sorted({path.name for path in folder.iterdir()} | {RECORD}),
    }
    text = json.dumps(record, indent=2, ensure_ascii=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    return {path.as_posix(): _sha256(path) for path in paths}


def _sha256(path: Path) -> str:
    """Of a file's bytes; of a folder such as a Zarr store, of its files' bytes in order of name."""
    digest = hashlib.sha256()
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                hashlib.file_digest(stream, lambda: digest)
    return f"sha256:{digest.hexdigest()}"
