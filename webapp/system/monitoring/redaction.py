"""Takes secrets out of every log record, whichever library made it and whichever handler prints it."""

import logging
import os
import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from django.conf import settings

MASK = "***"
SECRET_NAME = re.compile(r"(CBWATCH_|AWS_|PG)\w*(KEY|SECRET|PASSWORD|TOKEN)")
MIN_SECRET_LENGTH = 6  # a shorter one would mask ordinary words and numbers
IN_URL = re.compile(
    r"(://[^\s/:@]{0,200}:)[^\s/]+(?=@)|([?&][\w-]{0,40}(?:key|token|signature|credential)=)[^\s&'\"]+", re.I
)


def redact_logs() -> None:
    values = {settings.SECRET_KEY, *(value for name, value in os.environ.items() if SECRET_NAME.match(name))}
    spellings = {
        spelling
        for value in map(str.strip, values)
        if len(value) >= MIN_SECRET_LENGTH
        for spelling in (value, quote(value, safe=""))
    }
    secrets = sorted(spellings, key=len, reverse=True)
    make_record = logging.getLogRecordFactory()

    def redacted(text: str) -> str:
        for secret in secrets:
            text = text.replace(secret, MASK)
        return IN_URL.sub(rf"\1\2{MASK}", text)

    def make_redacted_record(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        with suppress(Exception):  # a malformed message is for the handler to report, not for the caller
            message = record.getMessage()
            if (clean := redacted(message)) != message:
                record.msg, record.args = clean, ()
            if record.exc_info:
                record.exc_text = redacted(logging.Formatter().formatException(record.exc_info))
        return record

    logging.setLogRecordFactory(make_redacted_record)
