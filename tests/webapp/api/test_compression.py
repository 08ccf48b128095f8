import zlib

from django.http import StreamingHttpResponse
from django.views import View

from webapp.api.compression import gzipped


def test_a_gzipped_download_begins_before_its_rows_are_all_read(rf):
    table = [
        f"day-{n},2024-07-18T18:00:00Z,mature,{n / 7:.4f},{n / 13:.4f}\n".encode() for n in range(50_000)
    ]
    rows = iter(table)

    @gzipped
    class Download(View):
        def get(self, request):
            return StreamingHttpResponse(rows)

    reply = Download.as_view()(rf.get("/", headers={"Accept-Encoding": "gzip"}))
    chunks, unpacker, text = iter(reply), zlib.decompressobj(16 + zlib.MAX_WBITS), b""
    while not text:
        text = unpacker.decompress(next(chunks))
    assert rows.__length_hint__() > 45_000
    assert text + unpacker.decompress(b"".join(chunks)) == b"".join(table) and unpacker.eof
