"""Which files hold footprints, and the checks before GDAL, which would open anything, sees one."""

import contextlib
import json
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import read_chunks
from cf_handover_env.inputs.maps.osm_file import refuse_over_unpacked_limit

SHAPEFILE, GEOJSON, GEOPACKAGE, ARCHIVE = "ESRI Shapefile", "GeoJSON", "GPKG", "zip"

_MAGIC = {b"\0\0\x27\x0a": SHAPEFILE, b"SQLite format 3\0": GEOPACKAGE, b"PK\x03\x04": ARCHIVE}
_SIDE_ENDINGS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
_POLYGON_SHAPES = (5, 15, 25)  # Plain, with heights, and with measures.
_BUILDINGS = re.compile(
    "building|bldg|footprint|geb(ä|ae|a)ude|hausumring|b[âa]timent|edifici|gebouw|건물", re.I
)
# GDAL takes this key in any letter case, with escapes, in either quotes and before a comment.
_CRS_MEMBER = re.compile(
    rb"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)(?:\\u0000|["']:?(?=[{/]))""",
    re.I,
)
_CRS_BYTES = 2**14


def footprint_format(path: Path) -> str | None:
    """The format of a file of footprints, told by its content. Any other file has none."""
    with path.open("rb") as file:
        head = file.read(1024)
    if head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
        return GEOJSON
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)


def side_files(path: Path) -> list[Path]:
    """The files beside a shapefile that are read with it."""
    if path.suffix.lower() != ".shp":
        return []
    spellings = ((end, end.upper()) for end in _SIDE_ENDINGS)
    found = (next(filter(Path.is_file, map(path.with_suffix, ends)), None) for ends in spellings)
    return [side for side in found if side]


def buildings_among(names: Sequence[str], path: Path) -> str:
    """The one of a file's layers of polygons that holds the buildings."""
    named = [name for name in names if _BUILDINGS.search(PurePosixPath(name).name)]
    plain = [name for name in named if PurePosixPath(name).stem.lower().rstrip("s") == "building"]
    for candidates in (names, named, plain):
        if len(candidates) == 1:
            return candidates[0]
    if not names:
        raise InputFileError(
            f"{path} holds no polygons. Give the buildings' outlines as a shapefile, GeoJSON or "
            "GeoPackage."
        )
    raise InputFileError(
        f"{path} has several layers that could be the buildings: {', '.join(map(repr, names))}. "
        "Save the right one as a file of its own, or name it 'buildings'."
    )


@contextlib.contextmanager
def gdal_source(path: Path) -> Iterator[str]:
    """A name for the file that only its own driver opens, and that leads to no network."""
    if footprint_format(path) != ARCHIVE:
        yield _checked_name(path, path)
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            unpacked = _unpack(path, Path(folder))
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
            raise InputFileError(f"{path} cannot be unpacked: {error}. Unpack it first.") from None
        yield _checked_name(unpacked, path)


def _checked_name(file: Path, given: Path) -> str:
    kind, name = footprint_format(file), str(file.absolute())
    if kind == GEOJSON:
        _refuse_linked_crs(file, given)
        return f"GeoJSON:{name}"
    if kind == GEOPACKAGE:
        return f'GPKG:"{file.absolute().as_posix()}"'
    if kind != SHAPEFILE or file.suffix.lower() != ".shp":
        raise InputFileError(
            f"{given} is damaged, or is not the .shp file of a shapefile. Give that one, with "
            "its .shx and .prj beside it."
        )
    if ".shx" not in (side.suffix.lower() for side in side_files(file)):
        raise InputFileError(f"{given} lacks its .shx file. Keep a shapefile's files together.")
    # Pyogrio would take these signs for parts of a URL, unless the name is in GDAL's own form.
    return f"/vsisubfile/0,{name}" if re.search("[!;?]", name) else name


def _unpack(path: Path, folder: Path) -> Path:
    """Only the buildings' files, and under names of our own."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not re.search(r"(^|/)\._", name)]
        layers = [name for name in names if _may_hold_polygons(archive, name)]
        chosen = PurePosixPath(buildings_among(layers, path))
        endings = (chosen.suffix.lower(), *_SIDE_ENDINGS)
        members = {
            member.suffix.lower(): archive.getinfo(name)
            for name in names
            if (member := PurePosixPath(name)).suffix.lower() in endings
            and member.with_suffix("") == chosen.with_suffix("")
        }
        # No member is unpacked past the size that it declares.
        refuse_over_unpacked_limit(path, sum(info.file_size for info in members.values()))
        for ending, info in members.items():
            with archive.open(info) as packed, (folder / f"map{ending}").open("wb") as file:
                shutil.copyfileobj(packed, file)
    return folder / f"map{endings[0]}"


def _may_hold_polygons(archive: zipfile.ZipFile, name: str) -> bool:
    if not name.lower().endswith((".shp", ".gpkg", ".geojson")):
        return False
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("only the usual Deflate method can be unpacked within a limit")
    with archive.open(name) as file:
        shape = int.from_bytes(file.read(36)[32:], "little")
    return shape in _POLYGON_SHAPES or not name.lower().endswith(".shp")


def _refuse_linked_crs(file: Path, given: Path) -> None:
    """GeoJSON of 2008 may link to its coordinate system, and GDAL would fetch the link."""
    text = b""
    for chunk in read_chunks(file, file.stat().st_size):
        # Without the blanks, no run of them parts a key from its value.
        text += chunk.translate(None, b" \t\n\r\v\f")
        _check_crs_members(text, len(text) - _CRS_BYTES, given)
        text = text[-_CRS_BYTES:]
    _check_crs_members(text, len(text), given)


def _check_crs_members(text: bytes, until: int, given: Path) -> None:
    decoder = json.JSONDecoder(object_pairs_hook=list)
    for key in _CRS_MEMBER.finditer(text):
        if key.start() >= until:
            break
        with contextlib.suppress(ValueError, RecursionError):
            value, _ = decoder.raw_decode(
                text[key.end() : key.end() + _CRS_BYTES].decode("latin-1")
            )
            if not re.search('"(link|url)', json.dumps(value), re.I):
                continue
        raise InputFileError(
            f'{given} has a "crs" that is a link, which is never followed, or is damaged. Remove '
            "it, and name the system as in map_crs='EPSG:25832'."
        )
