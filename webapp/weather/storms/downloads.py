"""Track histories as files."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from processing.outputs.files import csv, geojson, kml, netcdf
from processing.outputs.files.rows import CellFeature


class DownloadFormat(NamedTuple):
    media_type: str
    stream: Callable[[Iterable[CellFeature]], Iterator[bytes]]


FORMATS = {
    "csv": DownloadFormat("text/csv", csv.stream),
    "geojson": DownloadFormat("application/geo+json", geojson.stream),
    "kml": DownloadFormat("application/vnd.google-earth.kml+xml", kml.stream),
    "nc": DownloadFormat("application/x-netcdf", netcdf.stream),
}


def download(features: Iterable[CellFeature], name: str, extension: str) -> StreamingHttpResponse:
    """Streams the features as a file. They must be ordered track by track, and by time within each."""
    media_type, stream = FORMATS[extension]
    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.{extension}")}
    return StreamingHttpResponse(stream(features), content_type=media_type, headers=headers)
