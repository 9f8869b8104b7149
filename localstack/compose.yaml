# 4.14.0 is LocalStack's last release that needs no token.
#
#   docker compose -f localstack/compose.yaml up -d --wait
#   go -C localstack test . -endpoint http://127.0.0.1:4566
services:
  localstack:
    image: localstack/localstack:4.14.0
    ports:
      - 127.0.0.1:4566:4566
    environment:
      SERVICES: s3,lambda,stepfunctions,iam,sts,logs
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock # It runs each function in a container.
