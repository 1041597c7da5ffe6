"""Answer requests over HTTP, at /parse and at /v1/chat/completions."""

from __future__ import annotations

import argparse
import os
import signal
import socket
import sys
from ipaddress import ip_address

from ccgtorch.cli import inputs, options
from ccgtorch.errors import CcgtorchError

KEY_VARIABLE = "CCGTORCH_API_KEY"
_GRACE_SECONDS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_saved_model(parser)
    inputs.add_encoding(parser)
    add = parser.add_argument
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="default: 127.0.0.1")
    add("--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes a free one")
    add("--api-key", metavar="KEY", help=f"that callers must give; default: ${KEY_VARIABLE}")
    about = "of one request; default: 1 MiB"
    add("--max-bytes", type=options.positive, default=1 << 20, metavar="N", help=about)
    inputs.add_database(parser)
    inputs.add_now(parser, "the clock")


def run(arguments: argparse.Namespace) -> None:
    try:
        import uvicorn

        from ccgtorch.serving.app import Service
    except ImportError:
        raise CcgtorchError("serving needs an extra: pip install 'ccgtorch[serve]'") from None

    key = os.environ.get(KEY_VARIABLE) if arguments.api_key is None else arguments.api_key
    if key is not None and not key.strip():  # An unset variable in a script must not open the door.
        raise CcgtorchError("the API key is empty")
    parser = options.saved_parser(arguments)
    parser.parse("1 warm up")
    settings = {name: getattr(arguments, name) for name in ("max_bytes", "now", "min_confidence")}
    app = Service(parser, api_key=(key or "").strip(), **settings).app
    config = uvicorn.Config(
        app,
        log_level="error",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)
    # Uvicorn finishes its requests, and then passes the signal on to this handler.
    signal.signal(signal.SIGTERM, server.handle_exit)
    with _listening(arguments.host, arguments.port) as listener:
        host, port, *_ = listener.getsockname()
        if not (key or ip_address(host).is_loopback):
            print("ccgtorch: other machines can reach it, and it has no API key", file=sys.stderr)
        address = f"[{host}]" if ":" in host else host
        print(f"Serving {arguments.directory} on http://{address}:{port}", flush=True)
        server.run([listener])


def _listening(host: str, port: int) -> socket.socket:
    if not host.strip():
        raise CcgtorchError("--host is empty; 0.0.0.0 stands for every address")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise CcgtorchError(f"cannot listen on {host}, port {port}: {error}") from None
    # Connections inherit it. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
