"""One HTTP exchange, bounded in time and size, that lets no key escape."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from cellworth.formats.containers import MAX_FILE_BYTES, MEGABYTE
from resources.sources.problems import FeedClosedError, FetchError

_REDIRECTS = 3
_CONNECT_S = 15
_USER_AGENT = "cellworth"


@dataclass(frozen=True)
class Request:
    """Keys go in `headers` or in the `form` of a POST. A query would show up in debug logs."""

    url: str
    query: Mapping[str, str | int] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    form: Mapping[str, str] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Reply:
    """Status 0 means that none came, for the reason in `trouble`."""

    status: int
    body: bytes = field(default=b"", repr=False)
    retry_after_s: float | None = None
    trouble: str = ""


def exchange(request: Request, timeout_s: float) -> Reply:
    # The libraries' errors quote addresses and headers, so only their kind is passed on, and
    # nothing is raised while one of them is being handled.
    try:
        with requests.Session() as session:
            return _follow(session, request, timeout_s)
    except (requests.Timeout, urllib3.exceptions.ReadTimeoutError, TimeoutError):
        trouble = f"no answer within {timeout_s:g} seconds"
    except requests.exceptions.SSLError:
        trouble = "no secure connection"
    except requests.ConnectionError:
        trouble = "no connection"
    except (OSError, ValueError, urllib3.exceptions.HTTPError):
        trouble = "a reply that broke off"
    return Reply(0, trouble=trouble)


def _follow(session: requests.Session, request: Request, timeout_s: float) -> Reply:
    url, query = request.url, request.query
    deadline = time.monotonic() + timeout_s
    for _ in range(_REDIRECTS + 1):
        with session.request(
            "GET" if request.form is None else "POST",
            url,
            params=query,
            data=request.form,
            headers={"User-Agent": _USER_AGENT, **request.headers},
            auth=lambda prepared: prepared,  # keeps a login in ~/.netrc out of the request
            timeout=(min(_CONNECT_S, timeout_s), timeout_s),
            allow_redirects=False,
            stream=True,
        ) as response:
            if not response.is_redirect:
                wait_s = _retry_after(response.headers.get("Retry-After"))
                return Reply(response.status_code, _body(response, deadline), wait_s)
            url, query = urljoin(response.url, response.headers["Location"]), {}
        if urlsplit(url)[:2] != urlsplit(request.url)[:2]:
            raise FeedClosedError(
                "redirects to another host, which is never followed. If the service has moved, "
                "set its base_url."
            )
    raise FetchError("redirects in a circle. Check its base_url.")


def _body(response: requests.Response, deadline: float) -> bytes:
    body = bytearray()
    # Taking what has arrived, and not a full buffer, lets the deadline stop a trickle.
    while piece := response.raw.read1(1 << 16, decode_content=True):
        body += piece
        if len(body) > MAX_FILE_BYTES:
            raise FetchError(f"sent more than the limit of {MAX_FILE_BYTES // MEGABYTE} MB.")
        if time.monotonic() > deadline:
            raise TimeoutError
    return bytes(body)


def _retry_after(header: str | None) -> float | None:
    """The header gives seconds or a date."""
    if header is None:
        return None
    try:
        if header.strip().replace(".", "", 1).isdecimal():
            return float(header)
        return max(parsedate_to_datetime(header).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return None
