"""Serves the page's files and the swarm's state, and nothing else."""

import errno
import gzip
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from ipaddress import ip_address
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import urlsplit

from covcomp_ros.errors import InputError, brief
from covcomp_ros.views.web.address import LOOPBACK, Address

MAX_CLIENTS = 32  # requests under way; a page has one at a time, for a moment
_PATIENCE_S = 5.0
_TYPES = {'html': 'text/html', 'css': 'text/css', 'js': 'text/javascript', 'svg': 'image/svg+xml'}
_HEADERS = {
    'Cache-Control': 'no-store',
    'Content-Security-Policy': "default-src 'self'; base-uri 'none'; form-action 'none'",
    'Cross-Origin-Resource-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
}


class WebServer(ThreadingTCPServer):
    """It serves from its own threads. ``state_for`` turns a request's query into JSON."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = MAX_CLIENTS

    def __init__(self, address: Address, state_for: Callable[[str], str]) -> None:
        self.state_for = state_for
        self.files = {
            f'/{file.name}': (_TYPES[kind], file.read_bytes())
            for file in (files('covcomp_ros.views.web') / 'page').iterdir()
            if (kind := file.name.rpartition('.')[2]) in _TYPES
        }
        self.files['/'] = self.files['/index.html']
        self._places = threading.BoundedSemaphore(MAX_CLIENTS)
        self._listen(address)
        bound = ip_address(self.socket.getsockname()[0])
        self.names = {'localhost', LOOPBACK, '::1', address.host.lower()}
        host = f'[{address.host}]' if ':' in address.host else address.host
        if not bound.is_loopback:
            own = socket.gethostname().lower()
            self.names |= {own, f'{own}.local'}
            host = own if bound.is_unspecified else host
        self.url = f'http://{host}:{self.server_address[1]}/'
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()

    def _listen(self, address: Address) -> None:
        self.address_family = socket.AF_INET6 if ':' in address.host else socket.AF_INET
        for port in address.ports:
            try:
                return super().__init__((address.host, port), _PageRequest)
            except (OSError, TypeError) as error:  # the second is for a name that IDNA refuses
                cause = f'{getattr(error, "strerror", error)}; check --web'
                if getattr(error, 'errno', None) == errno.EADDRINUSE:
                    cause = 'it is in use; choose another port, or 0 for any'
        raise InputError(f'cannot serve the map on port {port} of {brief(address.host)}: {cause}')


class _PageRequest(BaseHTTPRequestHandler):
    server: WebServer
    timeout = _PATIENCE_S

    def handle(self) -> None:
        with suppress(OSError):  # the browser has gone
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition('?')
        if not self._is_meant_for_us():
            self.send_error(HTTPStatus.FORBIDDEN, explain="Use this computer's IP address")
        elif path == '/state.json':
            self._send('application/json', self.server.state_for(query).encode())
        elif path in self.server.files:
            self._send(*self.server.files[path])
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal belongs to the live view."""

    def _is_meant_for_us(self) -> bool:
        """Another site could otherwise point its own name at this host, and read the state."""
        try:
            host = urlsplit(f'//{self.headers.get("Host", "")}').hostname
        except ValueError:
            return False
        own = self.connection.getsockname()[0].removeprefix('::ffff:')
        return host == own or host in self.server.names

    def _send(self, kind: str, body: bytes) -> None:
        headers = {**_HEADERS, 'Content-Type': f'{kind}; charset=utf-8'}
        if 'gzip' in self.headers.get('Accept-Encoding', ''):  # a tablet may share the radio
            body, headers['Content-Encoding'] = gzip.compress(body, 6), 'gzip'
        self.send_response(HTTPStatus.OK)
        for name, value in {**headers, 'Content-Length': str(len(body))}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
