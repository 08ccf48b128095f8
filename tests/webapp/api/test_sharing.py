import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event

from django.http import HttpResponse

from webapp.api import sharing
from webapp.api.memo import ENTRY_BYTES, Memo


def test_waiting_requests_share_a_reply_but_never_one_begun_before_them(rf, monkeypatch):
    begun, go, numbers, ticks = Event(), Event(), count(), []
    monkeypatch.setattr(sharing, "monotonic", lambda: ticks.append(None) or len(ticks))

    @sharing.shared
    def view(request):
        begun.set()
        go.wait(10)
        return HttpResponse(str(next(numbers)))

    with ThreadPoolExecutor(4) as pool:
        replies = [pool.submit(view, rf.get("/"))]
        begun.wait(10)
        replies += [pool.submit(view, rf.get("/")) for _ in range(3)]
        while len(ticks) < 5:  # four arrivals and one beginning
            time.sleep(0.01)
        go.set()
    assert [reply.result().content for reply in replies] == [b"0", b"1", b"1", b"1"]
    assert view(rf.get("/")).content == b"2"


def test_a_request_may_allow_a_reply_up_to_two_seconds_old(rf, monkeypatch):
    view, found = sharing.shared(lambda _: HttpResponse(str(sharing.monotonic()))), []
    for now, allowed in ((10, "max-age=2"), (11, "max-age=600"), (11.5, ""), (13, "max-age=600")):
        monkeypatch.setattr(sharing, "monotonic", lambda now=now: now)
        found.append(float(view(rf.get("/aged", headers={"Cache-Control": allowed})).content))
    assert found == [10, 10, 11.5, 13]


def test_the_memo_drops_what_was_asked_for_longest_ago():
    memo, made = Memo(2 * (ENTRY_BYTES + 1)), []
    for key in "abacab":
        assert memo.get(key, lambda key=key: made.append(key) or key.encode()) == key.encode()
    assert made == list("abcb")
