"""Getting a Ray to run on: the caller's, a running cluster, or a private one."""

import atexit
import contextlib
import importlib.metadata
import importlib.util
import logging
import os
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

from ..errors import SetupError
from ..settings import Settings
from .patience import Patience
from .private_ray import PrivateRay

_REACH_SECONDS, _JOIN_SECONDS = 5, 18

_log = logging.getLogger("gthinker_py")


@contextlib.contextmanager
def connected(settings: Settings, patience: Patience) -> Iterator[bool]:
    """Yields whether the Ray is private. Whatever was running before is left running."""
    if "ray" not in sys.modules and not importlib.util.find_spec("ray"):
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
            _reload_authentication()  # imports Ray while the supervisor starts it
            with _loopback_only(), _joined(private.address(), patience, _node_ip_address="127.0.0.1"):
                yield True


def _reload_authentication() -> None:
    from ray._private.authentication_test_utils import reset_auth_token_state

    reset_auth_token_state()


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
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    try:
        with _environment(ours):
            yield
    finally:
        if "ray" in sys.modules:
            _reload_authentication()
            if import_first:  # Ray read our loopback setting when it was imported
                from ray._private import ray_constants as constants

                default = not constants.IS_WINDOWS_OR_OSX
                constants.ENABLE_RAY_CLUSTER = constants.env_bool(
                    constants.ENABLE_RAY_CLUSTERS_ENV_VAR, default
                )


@contextlib.contextmanager
def _loopback_only() -> Iterator[None]:
    """Keep Ray from replacing 127.0.0.1 by a routable address, even if it was imported long ago."""
    from ray._private import ray_constants

    theirs, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
    try:
        yield
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = theirs


@contextlib.contextmanager
def _errors_to_the_log() -> Iterator[None]:
    """Ray prints a paragraph for each process that dies, and has no setting against it."""
    from ray._private import worker

    theirs = worker.print_to_stdstream
    worker.print_to_stdstream = lambda data, **_: _log.debug("\n".join(data["lines"]))
    try:
        yield
    finally:
        worker.print_to_stdstream = theirs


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
    restore.enter_context(_errors_to_the_log())

    def join() -> None:
        try:
            if _is_loopback_cluster(address):
                restore.enter_context(_loopback_only())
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
    from ray._raylet import GcsClient

    if not address.startswith(("127.", "localhost:")):
        return False
    nodes = GcsClient(address).get_all_node_info(timeout=_REACH_SECONDS).values()
    return all(node.node_manager_address.startswith("127.") for node in nodes)


def _cause(error: Exception, address: str) -> str:
    text = " ".join(f"{error} {error.__cause__ or ''}".split())
    if "Authentication" in type(error).__name__ or "Unauthenticated" in text or "InvalidAuthToken" in text:
        return "the token is missing or wrong. Set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's."
    if isinstance(error, TimeoutError) and address.startswith("ray://"):
        advice = "Try again, and start the head with GRPC_ENABLE_FORK_SUPPORT=0 if this happens often."
        return f"its client server gave no answer in {_JOIN_SECONDS} s. {advice}"
    if isinstance(error, TimeoutError):
        return f"no answer in {_JOIN_SECONDS} s. Give the head's GCS port, and run on one of the cluster's nodes."
    return text[:400]
