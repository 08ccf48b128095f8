import zlib

from django.http import StreamingHttpResponse

from webapp.api.compression import FLUSH_BYTES, gzipped


def test_a_gzipped_download_begins_before_its_rows_are_all_read(rf):
    row = b"the same row, which packs very small\n"
    rows = iter([row] * 100_000)
    reply = gzipped(lambda _: StreamingHttpResponse(rows))(rf.get("/", headers={"Accept-Encoding": "gzip"}))
    chunks, unpacker, text = iter(reply), zlib.decompressobj(16 + zlib.MAX_WBITS), b""
    while not text:
        text = unpacker.decompress(next(chunks))
    assert (100_000 - rows.__length_hint__()) * len(row) < 2 * FLUSH_BYTES
    assert text + unpacker.decompress(b"".join(chunks)) == row * 100_000 and unpacker.eof
