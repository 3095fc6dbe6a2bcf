"""Downloading one file with the Hugging Face hub's client, and naming the cause of a failure."""

import contextlib
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, BinaryIO
from urllib.parse import urlsplit
from urllib.request import getproxies

from unscratch.errors import short_message

_THREAD_NAME = "hub-download"
_POLL_SECONDS = 0.05  # How soon progress shows and a cancellation takes hold.
_MOST_SILENT_SECONDS = 20  # A search waits for the download, and the client would try for minutes.
_MOST_UNANSWERED_REQUESTS = 2  # The client's own six would keep an offline user waiting.
_STATUSES = {
    401: "the hub wants a valid token in HF_TOKEN",
    403: "the hub denies access",
    404: "the hub does not have it",
    407: "the proxy wants a password",
    429: "the hub has had too many requests and asks you to wait",
}
_CUT = "the transfer was cut short"
_SILENT = "the hub did not answer in time"
_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")
_LOGGERS = ("huggingface_hub.file_download", "huggingface_hub.utils._http")


class DownloadFailed(Exception):
    """Its text is the cause, as a clause."""


def download(
    repository: str,
    revision: str,
    name: str,
    file: BinaryIO,
    on_progress: Callable[[int], object],
    cancel: threading.Event,
) -> None:
    """Write a file of the hub into `file`, and report how many bytes have come.

    The client brings the token, the mirror and the proxy that the user has set, and resumes a cut
    transfer. It cannot be interrupted, so it runs on a thread that a cancellation leaves behind.
    """
    from huggingface_hub import hf_hub_url

    transfer = _Transfer(hf_hub_url(repository, name, revision=revision), file)
    transfer.start()
    received, last_heard = 0, time.monotonic()
    try:
        while transfer.is_alive():
            transfer.join(_POLL_SECONDS)
            if transfer.received != received:
                received, last_heard = transfer.received, time.monotonic()
                on_progress(received)
            if cancel.is_set():
                raise CancelledError
            if time.monotonic() - last_heard > _patience():
                raise DownloadFailed(_CUT if received else _SILENT)
    finally:
        transfer.is_abandoned = True
    if isinstance(error := transfer.error, OSError) and type(error) is OSError and error.errno:
        raise error  # The disk's, since the client wraps those of the network.
    if error is not None:
        raise DownloadFailed(_cause(error, transfer.address, bool(transfer.replies))) from error


def _patience() -> float:
    from huggingface_hub import constants

    return max(_MOST_SILENT_SECONDS, constants.HF_HUB_DOWNLOAD_TIMEOUT)


class _Transfer(threading.Thread):
    def __init__(self, address: str, file: BinaryIO) -> None:
        super().__init__(name=_THREAD_NAME, daemon=True)
        self.address, self._file = address, file
        self.replies: list[tuple[int, Any]] = []
        """Each reply with content, and the byte at which it took up the file."""
        self.error: Exception | None = None
        self.is_abandoned = False
        self._unanswered = 0

    @property
    def received(self) -> int:
        """The client writes 10 MB at a time, so the reply is asked rather than the file."""
        return sum(start + reply.num_bytes_downloaded for start, reply in self.replies[-1:])

    def run(self) -> None:
        try:
            from huggingface_hub.file_download import http_get
            from tqdm import tqdm

            for name in _LOGGERS:
                logging.getLogger(name).addFilter(_is_from_another_thread)
            no_bar: Any = lambda **style: tqdm(disable=True)  # noqa: E731 (stands for a class)
            with self._watching(_session(self.address)):
                http_get(self.address, self._file, headers=_headers(), tqdm_class=no_bar)
        except Exception as error:  # The hub's HTTP library, and so its errors, vary by release.
            self.error = error

    @contextlib.contextmanager
    def _watching(self, session: Any) -> Iterator[None]:
        """The session is shared with the rest of the program, whose requests are left alone."""
        hooks = session.event_hooks
        hooks["request"].append(self._before_request)
        hooks["response"].append(self._after_reply)
        try:
            yield
        finally:
            hooks["request"].remove(self._before_request)
            hooks["response"].remove(self._after_reply)

    def _before_request(self, request: Any) -> None:
        if threading.current_thread() is self:
            self._unanswered += 1
            if self.is_abandoned or self._unanswered > _MOST_UNANSWERED_REQUESTS:
                raise CancelledError  # The error that the client is handling is its context.

    def _after_reply(self, reply: Any) -> None:
        if threading.current_thread() is self:
            self._unanswered = 0
            if reply.is_error:  # Told of too many requests, the client would wait for minutes.
                reply.raise_for_status()
            if reply.is_success:
                is_resumed = "content-range" in reply.headers
                self.replies.append((self._file.tell() if is_resumed else 0, reply))


def _headers() -> dict[str, str]:
    """The token alone. The client's usual headers describe this computer, and cost a request."""
    from huggingface_hub import constants, get_token

    token = None if constants.HF_HUB_DISABLE_IMPLICIT_TOKEN else get_token()
    return {"authorization": f"Bearer {token}"} if token else {}


def _is_from_another_thread(record: logging.LogRecord) -> bool:
    """The client logs each retry, and the user is to get one sentence."""
    return record.threadName != _THREAD_NAME


def _session(address: str) -> Any:
    """The client's session, which cannot be made while any proxy variable is unusable.

    GNOME writes a SOCKS proxy as socks://, and sets it beside the HTTP proxy that would be used.
    """
    from huggingface_hub import get_session

    with contextlib.suppress(ValueError):
        return get_session()
    saved = {name: each for name, each in os.environ.items() if name.lower().endswith("_proxy")}
    in_use = _proxy_variable(address)
    try:
        for name, value in saved.items():
            os.environ[name] = value = re.sub(r"(?i)^socks://", "socks5://", value)
            if "://" in value and value.partition("://")[0].lower() not in _PROXY_SCHEMES:
                if name.lower() == in_use:
                    raise DownloadFailed(f"the proxy in {name} is neither HTTP nor SOCKS 5")
                del os.environ[name]
        return get_session()
    finally:
        os.environ.update(saved)


def _proxy_variable(address: str) -> str | None:
    """The one that decides how this address is reached."""
    proxies = getproxies()
    kinds = urlsplit(address).scheme, "all"
    return next((f"{kind}_proxy" for kind in kinds if proxies.get(kind)), None)


def _cause(error: BaseException, address: str, has_begun: bool) -> str:
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    kinds = {kind.__name__ for each in chain for kind in type(each).__mro__}
    if isinstance(error, DownloadFailed):
        return str(error)
    if status := getattr(getattr(error, "response", None), "status_code", None):
        return f"{_STATUSES.get(status, 'the hub has a fault')}, HTTP {status}"
    if "OfflineModeIsEnabled" in kinds:
        return "HF_HUB_OFFLINE is set"
    if has_begun:
        return _CUT
    if "SSLCertVerificationError" in kinds:
        return "the hub's certificate is not trusted"
    if "ProxyError" in kinds:
        return "the proxy refused the connection"
    if "TimeoutException" in kinds:
        return _SILENT
    if "TransportError" in kinds:
        if variable := _proxy_variable(address):
            return f"there is no connection through the proxy in {variable}"
        return f"this computer is offline, or cannot reach {urlsplit(address).hostname}"
    return short_message(error) if isinstance(error, Exception) else type(error).__name__
