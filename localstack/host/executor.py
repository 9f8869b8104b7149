"""Has LocalStack run a function as a process, where it would start a container."""

import os
import time
from pathlib import Path

from bootstrap import Bootstrap, Call
from localstack.services.lambda_.invocation import runtime_executor
from localstack.services.lambda_.invocation.lambda_models import (
    FunctionVersion,
    InvocationResult,
)


class ProcessExecutor:
    """Implements LocalStack's RuntimeExecutor. It does not limit a function's memory."""

    def __init__(self, environment_id: str, function_version: FunctionVersion) -> None:
        self.function = function_version.config
        self.environment: dict[str, str] = {}
        self.bootstrap: Bootstrap | None = None

    @classmethod
    def validate_environment(cls) -> bool:
        return True

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """Has nothing to do: LocalStack deletes the code that it unzipped."""

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        """Is for LocalStack's own runtime, which does not run here."""
        return ""

    def start(self, env_vars: dict[str, str | int]) -> None:
        self.environment = {name: str(value) for name, value in env_vars.items()}
        for name in ("AWS_ENDPOINT_URL", "AWS_EC2_METADATA_DISABLED"):
            self.environment[name] = os.environ[name]

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        if self.bootstrap is None or not self.bootstrap.alive():
            self.stop()
            folder = Path(self.function.code.get_unzipped_code_location())
            self.bootstrap = Bootstrap(folder / "bootstrap", self.environment)
        call = Call(
            request_id=payload["invoke-id"],
            function_arn=payload["invoked-function-arn"],
            payload=payload["payload"].encode(),
            deadline=time.time() + int(self.function.timeout),
        )
        reply = self.bootstrap.invoke(call)
        return InvocationResult(
            call.request_id, reply.payload, reply.is_error, self.get_logs()
        )

    def get_logs(self) -> str:
        return self.bootstrap.new_logs() if self.bootstrap else ""

    def stop(self) -> None:
        if self.bootstrap:
            self.bootstrap.stop()
        self.bootstrap = None


def install() -> None:
    """Must be called before LocalStack loads its Lambda service."""
    runtime_executor.get_runtime_executor = lambda: ProcessExecutor
