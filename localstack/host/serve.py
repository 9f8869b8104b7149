"""Runs LocalStack on loopback, without Docker, until it is killed.

python serve.py ADDRESS PROXY_URL FOLDER

What its services and its functions ask of each other goes through the proxy.
"""

import functools
import os
import sys


def settings(address: str, proxy: str, folder: str) -> dict[str, str]:
    """Keeps LocalStack to loopback, to one folder and to dummy credentials."""
    return {
        "PATH": os.defpath,
        "HOME": folder,
        "TMPDIR": folder,
        "FILESYSTEM_ROOT": folder,
        "OVERRIDE_IN_DOCKER": "0",
        "GATEWAY_LISTEN": address,
        "LOCALSTACK_HOST": address,
        "SERVICES": "cloudformation,events,iam,lambda,logs,s3,stepfunctions,sts",
        # By default it sends telemetry, downloads a certificate, and serves DNS.
        "DISABLE_EVENTS": "1",
        "SKIP_SSL_CERT_DOWNLOAD": "1",
        "SKIP_INFRA_DOWNLOADS": "1",
        "DNS_ADDRESS": "0",
        # It also looks for Docker's engine and for its network.
        "LEGACY_DOCKER_CLIENT": "1",
        "DOCKER_CMD": "false",
        "DOCKER_BRIDGE_IP": "127.0.0.1",
        "AWS_ENDPOINT_URL": proxy,
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        "LS_LOG": "error",
    }


def keep_to_loopback(event: str, arguments: tuple[object, ...]) -> None:
    """An audit hook, in case some setting above is not heeded."""
    host: object = None
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else arguments[1]
    if host not in (None, "127.0.0.1", "::1", "localhost"):
        raise PermissionError(f"{event}: {host} is not loopback")


def main() -> None:
    address, proxy, folder = sys.argv[1:]
    os.environ.clear()
    os.environ.update(settings(address, proxy, folder))
    sys.addaudithook(keep_to_loopback)

    # LocalStack reads its settings when it is imported.
    import executor
    import mend
    from localstack.aws import connect
    from localstack.runtime import main as runtime
    from twisted.internet import endpoints

    # Whatever GATEWAY_LISTEN says, it would listen on every interface.
    endpoints.TCP4ServerEndpoint = functools.partial(
        endpoints.TCP4ServerEndpoint, interface="127.0.0.1"
    )
    connect.get_service_endpoint = lambda: proxy
    executor.install()
    mend.install()
    runtime.main()


if __name__ == "__main__":
    main()
