"""Mends what LocalStack does otherwise than AWS's guides say."""

from localstack.services.stepfunctions.asl.component.state.state_execution.state_map.result_writer.result_writer_decl import (
    ResultWriter,
)
from localstack.services.stepfunctions.asl.eval.environment import Environment


def write_results(writer: ResultWriter, env: Environment) -> None:
    """A ResultWriter's paths are into the state's input. LocalStack looks for them in the results."""
    env.stack.append(env.states.get_input())
    writer.parargs.eval(env=env)
    del env.stack[-2]
    writer.resource_eval.eval_resource(env=env)


def install() -> None:
    ResultWriter._eval_body = write_results
