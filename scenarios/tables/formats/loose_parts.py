"""A shapefile's loose parts, packed into one file as if they had been zipped."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

SHAPES = b"\x00\x00\x27\x0a"
"""How a shapefile's .shp and .shx parts begin."""
_NEEDED = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_PART = re.compile(r"(?i)(.+?)\.(shp|shx|dbf|prj|cpg|sbn|sbx|qix|qpj|qmd|fix|idx|shp\.xml)")
_DBASE_VERSIONS = b"\x03", b"\x04", b"\x30", b"\x83"


def parts_beside(path: Path) -> list[Path]:
    """The parts of the shapefile that ``path`` is one of, or none if it is no such part."""
    if path.suffix.lower() not in _NEEDED:
        return []
    alike = (other for other in path.parent.iterdir() if other.stem.lower() == path.stem.lower())
    return sorted(other for other in alike if other.suffix.lower() in _NEEDED and other.is_file())


def gathered(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """These files by name, with the parts of each shapefile as one, under its main part's name."""
    stems = {name: part[1].lower() for name in files if (part := _PART.fullmatch(name))}
    mains = {
        stems[name]: name
        for ending, beginning in ((".dbf", _DBASE_VERSIONS), (".shp", SHAPES))
        for name in stems
        if name.lower().endswith(ending) and files[name].startswith(beginning)
    }
    others = {name: data for name, data in files.items() if stems.get(name) not in mains}
    return others | {
        main: packed({name: files[name] for name in stems if stems[name] == stem})
        for stem, main in mains.items()
    }


def packed(parts: Mapping[str, bytes]) -> bytes:
    """A zip archive of these files. It has no dates, so the same files give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in sorted(parts):
            archive.writestr(zipfile.ZipInfo(name), parts[name])
    return stream.getvalue()
