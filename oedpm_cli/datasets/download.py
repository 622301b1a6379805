"""Download the registered datasets. Only a file that passes its checks is kept."""

import hashlib
import os
import shutil
import socket
import ssl
import threading
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from oedpm.atomic import atomic_output, temporary_folder
from oedpm.errors import TableError
from oedpm_cli.console import note, progress_bar
from oedpm_cli.datasets.files import read_entry
from oedpm_cli.datasets.registry import SOURCES, Entry, RemoteFile, known_datasets
from oedpm_cli.errors import DataError

if TYPE_CHECKING:
    import requests

CONNECT_SECONDS = 4.0
SILENCE_SECONDS = 20.0
RETRY_PAUSES = (0.5, 2.0)  # between the three tries
# After so many files in a row without an answer to any try, the others are not asked of that host.
SILENT_FILES_PER_HOST = 2
MAX_BYTES = 100 * 2**20  # the largest file that GitHub serves from a repository
Address = tuple[str | None, int]


class Rejected(Exception):
    """Why a file could not be had or was not kept."""


def is_offline() -> bool:
    """Whether OEDPM_OFFLINE forbids downloads."""
    return os.environ.get("OEDPM_OFFLINE", "").lower() not in ("", "0", "false", "no")


def sources_of(names: Iterable[str]) -> str:
    """Where a person can get the files of those datasets."""
    registry = known_datasets()
    return " and ".join(dict.fromkeys(SOURCES[registry[name].suite] for name in names))


def how_to_import(failures: dict[str, str]) -> str:
    """Say why each dataset is missing, and how to bring it by hand."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in failures.items():
        by_reason.setdefault(reason, []).append(name)
    lines = [f"Missing: {', '.join(names)} ({reason})." for reason, names in by_reason.items()]
    return "\n".join(
        [*lines, f"Get the files from {sources_of(failures)}, then run: oedpm datasets import FOLDER"]
    )


def check_file(path: Path, file: RemoteFile) -> None:
    """Reject a file that is a web page or has the wrong checksum."""
    content = path.read_bytes()
    if content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
        raise Rejected("a web page in place of the file")
    if file.sha256 and hashlib.sha256(content).hexdigest() not in file.sha256:
        raise Rejected("wrong checksum")


def check_contents(entry: Entry, folder: Path) -> None:
    """Reject files that do not hold the entry's table."""
    try:
        read_entry(entry, folder)
    except (DataError, TableError):
        raise Rejected(f"not a table of {entry.counts or 'labelled numbers'}") from None


def install(entry: Entry, source: Path, folder: Path) -> None:
    """Copy the entry's files from `source` into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in entry.files:
        with atomic_output(folder / file.name) as scratch:
            shutil.copyfile(source / file.name, scratch)


class _Progress:
    """What pooch asks of a progress bar, with a limit on size."""

    def __init__(self, name: str) -> None:
        self.bar = progress_bar(name, None, "B", unit_scale=True)
        self.total = self.received = 0

    def update(self, n_bytes: int) -> None:
        self.received += n_bytes
        if max(self.total, self.received) > MAX_BYTES:
            raise Rejected("far too large")
        self.bar.total = self.total or None
        self.bar.update(n_bytes)

    def reset(self) -> None:
        self.received = 0
        self.close()

    def close(self) -> None:
        self.bar.close()


def _knock(address: Address) -> bool | None:
    """Whether a connection can be opened; None if that takes too long to tell."""
    answers: list[bool] = []

    def connect() -> None:
        try:
            with socket.create_connection(address, CONNECT_SECONDS):
                answers.append(True)
        except TimeoutError:
            pass
        except OSError:
            answers.append(False)

    # A socket's own limit covers neither the name lookup nor a host's several addresses.
    thread = threading.Thread(target=connect, daemon=True)
    thread.start()
    thread.join(CONNECT_SECONDS)
    return answers[0] if answers else None


def _diagnose(error: "requests.RequestException") -> tuple[str, bool]:
    """Why a request failed, and whether another try may succeed."""
    import requests

    if isinstance(error, requests.HTTPError):
        status = error.response.status_code if error.response is not None else 500
        return f"HTTP status {status}", status >= 500 or status == 429
    if refusal := _certificate_error(error):
        way_out = "if a proxy signs your traffic, set REQUESTS_CA_BUNDLE to its certificate's file"
        return f"its certificate was not accepted: {refusal.verify_message.rstrip('.')}; {way_out}", False
    if isinstance(error, (requests.exceptions.ProxyError, requests.Timeout)):
        return "no answer", True
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made", True
    return "the connection broke", True


def _certificate_error(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    """The failed check of a certificate that led to `error`. Requests and urllib3 wrap it several times."""
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error


class Fetcher:
    """Downloads datasets. It remembers the hosts that do not answer, so being offline is found out once."""

    def __init__(self) -> None:
        self._answers: dict[Address, bool] = {}
        self._silent_files: Counter[str] = Counter()

    def fetch(self, entry: Entry, folder: Path) -> None:
        """Put the entry's files into `folder`, from the first address that gives the right ones."""
        reasons = []
        for urls in zip(*(file.urls for file in entry.files), strict=True):
            with temporary_folder() as staging:
                try:
                    for file, url in zip(entry.files, urls, strict=True):
                        self._download(url, staging / file.name)
                        check_file(staging / file.name, file)
                    check_contents(entry, staging)
                except Rejected as reason:
                    reasons.append(f"{urlsplit(urls[0]).hostname}: {reason}")
                    continue
                install(entry, staging, folder)
                return
        raise Rejected("; ".join(dict.fromkeys(reasons)))

    def _can_reach(self, url: str) -> bool:
        from requests.utils import get_environ_proxies, prepend_scheme_if_needed, select_proxy

        proxy = select_proxy(url, get_environ_proxies(url))
        parts = urlsplit(prepend_scheme_if_needed(proxy, "http") if proxy else url)
        address = parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
        if address not in self._answers:
            knocks = (_knock(address) for _ in range(len(RETRY_PAUSES) + 1))
            self._answers[address] = next((answer for answer in knocks if answer is not None), False)
        return self._answers[address]

    def _download(self, url: str, path: Path) -> None:
        import pooch
        import requests

        host = urlsplit(url).netloc
        if self._silent_files[host] >= SILENT_FILES_PER_HOST:
            raise Rejected("no answer")
        if not self._can_reach(url):
            raise Rejected("cannot be reached")
        n_silent = self._silent_files.pop(host, 0)
        for pause in (*RETRY_PAUSES, None):
            progress: Any = _Progress(path.name)
            try:
                timeout = CONNECT_SECONDS, SILENCE_SECONDS
                download = pooch.HTTPDownloader(progressbar=progress, chunk_size=2**15, timeout=timeout)
                download(url, str(path), None)
                return
            except requests.RequestException as error:
                reason, may_pass = _diagnose(error)
            finally:
                progress.close()
            if pause is None or not may_pass:
                self._silent_files[host] = n_silent + 1 if reason == "no answer" else 0
                raise Rejected(reason)
            time.sleep(pause)


def fetch_missing(entries: Sequence[Entry], folder: Path, *, offline: bool = False) -> dict[str, str]:
    """Download the entries into `folder`. Returns the reason for each one that could not be had."""
    if offline or is_offline():
        return {entry.name: "downloads are switched off" for entry in entries}
    fetcher, failures = Fetcher(), {}
    for entry in entries:
        try:
            fetcher.fetch(entry, folder)
            note(f"Fetched {entry.name} into {folder}.")
        except Rejected as reason:
            failures[entry.name] = str(reason)
        except OSError as error:
            failures[entry.name] = (
                f"cannot write to {error.filename or 'the temporary folder'}: {error.strerror}"
            )
    return failures
