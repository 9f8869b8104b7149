"""Prints the CloudFormation template that SAM's own translator makes of a SAM template.

python translate.py TEMPLATE
"""

import json
import os
import sys
from pathlib import Path

from samtranslator.translator.transform import transform
from samtranslator.yaml_helper import yaml_parse


class NoManagedPolicies:
    """Stands in for the list that the translator would fetch from IAM. The template names none of them."""

    def load(self) -> dict[str, str]:
        return {}


def main() -> None:
    path = Path(sys.argv[1])
    template = yaml_parse(path.read_text())

    # `sam deploy` uploads the local files first.
    resources = template["Resources"]
    resources["Function"]["Properties"]["CodeUri"] = "s3://uploads/function.zip"
    machine = resources["StateMachine"]["Properties"]
    definition = path.parent / machine.pop("DefinitionUri")
    machine["Definition"] = json.loads(definition.read_text())

    os.environ["AWS_DEFAULT_REGION"] = "us-east-1"
    json.dump(transform(template, {}, NoManagedPolicies()), sys.stdout, indent=2)


if __name__ == "__main__":
    main()
