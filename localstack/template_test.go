package localstack_test

import (
	"encoding/json"
	"errors"
	"maps"
	"os"
	"regexp"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

// This file evaluates the template as CloudFormation would, as far as the template needs.

const region, account = "us-east-1", "000000000000"

func functionARN(name string) string {
	return "arn:aws:lambda:" + region + ":" + account + ":function:" + name
}

func machineARN(name string) string {
	return "arn:aws:states:" + region + ":" + account + ":stateMachine:" + name
}

type parameters map[string]string

type policyDocument struct {
	Statement []struct {
		Effect           string
		Action, Resource []string
		Condition        map[string]map[string]string
	}
}

// properties has those that the suite reads, of any type of resource. A policy or a role is named by its logical id.
type properties struct {
	PolicyDocument    policyDocument
	Policies          []struct{ PolicyDocument policyDocument }
	ManagedPolicyArns []string

	Role                string
	MemorySize, Timeout string
	Environment         struct{ Variables map[string]string }
}

// resources are the template's, with no intrinsic functions left.
type resources map[string]struct{ Properties properties }

func (r resources) function() properties { return r["Function"].Properties }

// resolveTemplate evaluates the template for a stack.
func resolveTemplate(t *testing.T, name, workBucket string, given parameters) (resolved resources) {
	t.Helper()
	var template struct {
		Parameters map[string]struct{ Default json.RawMessage }
		Conditions map[string]json.RawMessage
		Resources  json.RawMessage
	}
	text, err := os.ReadFile("../infra/template.yaml")
	check(t, err)
	text, err = yaml.YAMLToJSONStrict(text)
	check(t, errors.Join(err, json.Unmarshal(text, &template)))

	e := evaluator{t: t, conditions: template.Conditions, values: parameters{
		"AWS::Partition": "aws", "AWS::Region": region, "AWS::AccountId": account, "AWS::StackName": name,
		"WorkBucket": workBucket, "WorkBucket.Arn": "arn:aws:s3:::" + workBucket, "Logs.Arn": logsARN(name) + ":*",
		"Function.Arn": functionARN(name), "StateMachine": machineARN(name),
		"DataPolicy": "DataPolicy", "FunctionRole.Arn": "FunctionRole", "MachineRole.Arn": "MachineRole",
	}}
	for key, parameter := range template.Parameters {
		e.values[key] = strings.Trim(string(parameter.Default), `"`)
	}
	maps.Copy(e.values, given)
	check(t, json.Unmarshal(e.evaluate(template.Resources), &resolved))
	return resolved
}

func logsARN(name string) string {
	return "arn:aws:logs:" + region + ":" + account + ":log-group:/aws/lambda/" + name
}

type evaluator struct {
	t          *testing.T
	values     parameters
	conditions map[string]json.RawMessage
}

// evaluate returns nil for AWS::NoValue.
func (e evaluator) evaluate(node json.RawMessage) json.RawMessage {
	var result json.RawMessage
	var err error
	var items, kept []json.RawMessage
	var fields map[string]json.RawMessage
	switch {
	case json.Unmarshal(node, &items) == nil:
		for _, item := range items {
			if value := e.evaluate(item); value != nil {
				kept = append(kept, value)
			}
		}
		result, err = json.Marshal(kept)
	case json.Unmarshal(node, &fields) == nil:
		for key, field := range fields {
			if key == "Ref" || strings.HasPrefix(key, "Fn::") {
				return e.call(key, field)
			}
			fields[key] = e.evaluate(field)
		}
		result, err = json.Marshal(fields)
	default:
		result = node
	}
	check(e.t, err)
	return result
}

var variable = regexp.MustCompile(`\$\{[^}]*\}`)

func (e evaluator) call(function string, argument json.RawMessage) json.RawMessage {
	var list []json.RawMessage
	var text string
	if json.Unmarshal(argument, &list) != nil {
		check(e.t, json.Unmarshal(argument, &text))
	}
	holds := func(condition json.RawMessage) bool { return string(e.evaluate(condition)) == "true" }
	var result json.RawMessage
	var err error
	switch function {
	case "Ref":
		if text != "AWS::NoValue" {
			result, err = json.Marshal(e.value(text))
		}
	case "Fn::Sub":
		result, err = json.Marshal(variable.ReplaceAllStringFunc(text, func(v string) string { return e.value(v[2 : len(v)-1]) }))
	case "Fn::Equals":
		result, err = json.Marshal(string(e.evaluate(list[0])) == string(e.evaluate(list[1])))
	case "Fn::Not":
		result, err = json.Marshal(!holds(list[0]))
	case "Fn::If":
		if holds(e.conditions[strings.Trim(string(list[0]), `"`)]) {
			return e.evaluate(list[1])
		}
		return e.evaluate(list[2])
	default:
		e.t.Fatalf("the suite cannot evaluate %s", function)
	}
	check(e.t, err)
	return result
}

func (e evaluator) value(name string) string {
	value, known := e.values[name]
	if !known {
		e.t.Fatalf("the suite has no value for %s", name)
	}
	return value
}
