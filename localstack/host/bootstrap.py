"""Runs a function's bootstrap as a child process, and serves it Lambda's runtime API."""

import http.server
import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

# How often a call looks whether the process has died.
POLL_SECONDS = 0.1


@dataclass
class Call:
    request_id: str
    function_arn: str
    payload: bytes
    deadline: float  # As time.time() gives it.


@dataclass
class Reply:
    payload: bytes
    is_error: bool


def failure(error_type: str, message: str) -> Reply:
    body = {"errorType": error_type, "errorMessage": message}
    return Reply(json.dumps(body).encode(), is_error=True)


class RuntimeAPI(http.server.ThreadingHTTPServer):
    """Hands calls to one process, and takes its replies."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), RuntimeHandler)
        self.calls: queue.Queue[Call] = queue.Queue()
        self.replies: queue.Queue[Reply] = queue.Queue()


class RuntimeHandler(http.server.BaseHTTPRequestHandler):
    server: RuntimeAPI

    def do_GET(self) -> None:
        call = self.server.calls.get()
        self.send_response(200)
        self.send_header("Lambda-Runtime-Aws-Request-Id", call.request_id)
        self.send_header("Lambda-Runtime-Invoked-Function-Arn", call.function_arn)
        self.send_header("Lambda-Runtime-Deadline-Ms", str(int(call.deadline * 1000)))
        self.send_header("Content-Length", str(len(call.payload)))
        self.end_headers()
        self.wfile.write(call.payload)

    def do_POST(self) -> None:
        payload = self.read_body()
        self.send_response(202)
        self.send_header("Content-Length", "0")
        self.end_headers()
        self.server.replies.put(Reply(payload, is_error=self.path.endswith("/error")))

    def read_body(self) -> bytes:
        if "Content-Length" in self.headers:
            return self.rfile.read(int(self.headers["Content-Length"]))
        chunks = []
        while size := int(self.rfile.readline(), 16):
            chunks.append(self.rfile.read(size))
            self.rfile.readline()
        while self.rfile.readline().strip():  # Trailers.
            pass
        return b"".join(chunks)

    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """Keeps the server's log to errors."""


class Bootstrap:
    """One process, which serves one call at a time."""

    def __init__(self, program: Path, environment: dict[str, str]) -> None:
        self.api = RuntimeAPI()
        threading.Thread(target=self.api.serve_forever, daemon=True).start()
        descriptor, name = tempfile.mkstemp()
        self.log = Path(name).open("rb")  # noqa: SIM115 (stop closes it)
        os.unlink(name)
        address = f"127.0.0.1:{self.api.server_port}"
        with open(descriptor, "wb") as log:
            self.process = subprocess.Popen(
                [program],
                env={**environment, "AWS_LAMBDA_RUNTIME_API": address},
                stdout=log,
                stderr=log,
            )

    def alive(self) -> bool:
        return self.process.poll() is None

    def invoke(self, call: Call) -> Reply:
        self.api.calls.put(call)
        while time.time() < call.deadline:
            try:
                return self.api.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if not self.alive():
                    return failure("Runtime.ExitError", "Runtime exited")
        self.process.kill()
        self.process.wait()
        return failure("Sandbox.Timedout", "Task timed out")

    def new_logs(self) -> str:
        return self.log.read().decode(errors="replace")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.api.shutdown()
        self.api.server_close()
        self.log.close()
