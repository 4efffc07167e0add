"""Getting a Ray to run on: the caller's, a running cluster, or a private one."""

import atexit
import contextlib
import importlib.metadata
import importlib.util
import logging
import os
import re
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

import psutil

from ..errors import SetupError
from ..settings import Settings
from . import ray_internals
from .patience import Patience
from .private_ray import PrivateRay

_REACH_SECONDS, _JOIN_SECONDS = 5, 18
_CLUSTER_VARIABLE = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"

_log = logging.getLogger("gthinker_py")


def has_ray() -> bool:
    return "ray" in sys.modules or bool(importlib.util.find_spec("ray"))


@contextlib.contextmanager
def connected(settings: Settings, patience: Patience) -> Iterator[bool]:
    """Yields whether the Ray is private. Whatever was running before is left running."""
    if not has_ray():
        raise SetupError(
            "--workers and --address need Ray, which is not installed. It has no build for some systems and "
            "versions of Python. Try `pip install ray`, or use --threads."
        )
    with _environment({"RAY_IGNORE_UNHANDLED_ERRORS": "1"}), _connected(settings, patience) as private:
        yield private  # calls to a lost worker fail unseen, by design


@contextlib.contextmanager
def _connected(settings: Settings, patience: Patience) -> Iterator[bool]:
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield False
    elif settings.address:
        _check_client(settings.address)
        _check_reachable(settings.address)
        with _joined(settings.address, patience):
            yield False
    else:
        with _private_environment(), contextlib.closing(PrivateRay(2 * (settings.workers or 1))) as private:
            ray_internals.require()  # imports Ray while the supervisor starts it
            ray_internals.reload_authentication()
            with (
                ray_internals.loopback_only(),
                _joined(private.address(), patience, _node_ip_address="127.0.0.1"),
            ):
                yield True


@contextlib.contextmanager
def _environment(ours: dict[str, str]) -> Iterator[None]:
    theirs = {name: os.environ.get(name) for name in ours}
    os.environ.update(ours)
    try:
        yield
    finally:
        for name, value in theirs.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def _private_environment() -> Iterator[None]:
    import_first = "ray" not in sys.modules
    ours = {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_USAGE_STATS_ENABLED": "0",
        _CLUSTER_VARIABLE: "0",
    }
    try:
        with _environment(ours):
            yield
    finally:
        if "ray" in sys.modules:
            ray_internals.reload_authentication()
            if import_first:  # Ray read our loopback setting when it was imported
                theirs = os.environ.get(_CLUSTER_VARIABLE, str(sys.platform not in ("win32", "darwin")))
                ray_internals.allow_cluster(theirs.lower() in ("1", "true"))


def _check_client(address: str) -> None:
    if address.startswith("ray://") and not importlib.util.find_spec("grpc"):
        version = importlib.metadata.version("ray")
        raise SetupError(
            f"A ray:// address needs Ray's client. Install it with `pip install 'ray[client]=={version}'`."
        )


def _check_reachable(address: str) -> None:
    """Ray itself retries for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.scheme not in ("", "ray") or not parts.hostname or not parts.port:
            raise ValueError
        socket.create_connection((parts.hostname, parts.port), _REACH_SECONDS).close()
    except ValueError:
        raise SetupError(f"--address must be HOST:PORT, ray://HOST:PORT or auto; got {address!r}.") from None
    except OSError as error:
        raise SetupError(f"No Ray cluster answers at {address} ({error.strerror or error}).") from None


@contextlib.contextmanager
def _joined(address: str, patience: Patience, **options: Any) -> Iterator[None]:
    import ray

    joining: Future[Any] = Future()
    restore = contextlib.ExitStack()
    restore.enter_context(ray_internals.errors_to_the_log())

    def join() -> None:
        try:
            if _is_loopback_cluster(address):
                restore.enter_context(ray_internals.loopback_only())
            joining.set_result(
                ray.init(address, logging_level=logging.CRITICAL, log_to_driver=False, **options)
            )
        except BaseException as error:
            joining.set_exception(error)

    threading.Thread(target=join, name="gthinker-join", daemon=True).start()
    try:
        joining.result(_JOIN_SECONDS)
    except Exception as error:
        restore.close()
        raise SetupError(f"Cannot join the Ray cluster at {address}: {_cause(error, address)}") from None
    handler = signal.getsignal(signal.SIGTERM)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handler)  # Ray's C++ took it over
    try:
        yield
    finally:
        patience.clean_up(ray.shutdown)
        if patience.is_spent:
            atexit.unregister(ray.shutdown)  # it would block too
        restore.close()


def _is_loopback_cluster(address: str) -> bool:
    """The system is asked, and not Ray, which ends the process if it is called here without a token."""
    if not address.startswith(("127.", "localhost:")):
        return False
    try:
        listeners = [
            each.laddr for each in psutil.net_connections("tcp") if each.status == psutil.CONN_LISTEN
        ]
    except psutil.Error:
        return False
    hosts = [host for host, port in listeners if port == int(address.rpartition(":")[2])]
    return bool(hosts) and all(host.startswith(("127.", "::ffff:127.")) or host == "::1" for host in hosts)


def _cause(error: Exception, address: str) -> str:
    text = " ".join(f"{error} {error.__cause__ or ''}".split())
    if "Authentication" in type(error).__name__ or "Unauthenticated" in text or "InvalidAuthToken" in text:
        return (
            "the token is missing or wrong, or the cluster uses none. If it uses none, set RAY_AUTH_MODE=disabled. "
            "Otherwise set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's."
        )
    if len(versions := re.findall(r"Ray: (\S+) Python: (\S+)", text)) >= 2:
        (their_ray, their_python), (our_ray, our_python) = versions[:2]
        return (
            f"it has Ray {their_ray} on Python {their_python}, and this is Ray {our_ray} on Python {our_python}. "
            f"Both must match. Under Python {their_python}, run `pip install ray=={their_ray}`."
        )
    if isinstance(error, TimeoutError) and address.startswith("ray://"):
        advice = "Try again, and start the head with GRPC_ENABLE_FORK_SUPPORT=0 if this happens often."
        return f"its client server gave no answer in {_JOIN_SECONDS} s. {advice}"
    if isinstance(error, TimeoutError):
        return (
            f"no answer in {_JOIN_SECONDS} s. Give the head's GCS port, and run on one of the cluster's nodes. "
            "Older releases of Ray also wait like this if the token is missing or wrong."
        )
    return text[:400]
