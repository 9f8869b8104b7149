package localstack_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/awslabs/goformation/v7/schema"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"sigs.k8s.io/yaml"
)

type document struct {
	Statement []struct {
		Action   []string
		Resource json.RawMessage
	}
}

type template struct {
	Parameters map[string]json.RawMessage
	Conditions map[string]json.RawMessage
	Resources  map[string]struct {
		Type       string
		Properties struct {
			PolicyDocument document
			Policies       []struct{ PolicyDocument document }
		}
	}
}

func readTemplate(t *testing.T) (parsed template, text []byte) {
	text, err := os.ReadFile("../infra/template.yaml")
	check(t, err)
	text, err = yaml.YAMLToJSONStrict(text)
	check(t, errors.Join(err, json.Unmarshal(text, &parsed)))
	return parsed, text
}

func TestTheTemplateIsValid(t *testing.T) {
	parsed, text := readTemplate(t)
	for _, m := range regexp.MustCompile(`\$\{(\w+)[.}]|"Ref":"(\w+)"|"Fn::If":\["(\w+)"`).FindAllStringSubmatch(string(text), -1) {
		if name := m[1] + m[2] + m[3]; parsed.Parameters[name] == nil && parsed.Conditions[name] == nil && parsed.Resources[name].Type == "" {
			t.Errorf("%s is not defined", name)
		}
	}
	// The schema knows no functions, so each stands in as a value of its kind.
	text = regexp.MustCompile(`\{"Ref":"(MemorySize|Timeout|\w+Days)"\}`).ReplaceAll(text, []byte("7"))
	text = regexp.MustCompile(`\{"(Ref|Fn::Sub)":"[^"]*"\}`).ReplaceAll(text, []byte(`"text"`))
	sam, err := jsonschema.UnmarshalJSON(strings.NewReader(schema.SamSchema))
	check(t, err)
	compiler := jsonschema.NewCompiler()
	check(t, compiler.AddResource("sam.json", sam))
	for name, resource := range parsed.Resources {
		var all struct{ Resources map[string]json.RawMessage }
		check(t, json.Unmarshal(text, &all))
		kind, err := compiler.Compile("sam.json#/definitions/" + resource.Type)
		check(t, err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(all.Resources[name]))
		if err = errors.Join(err, kind.Validate(instance)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// needs is the action behind each call. A call that is not here fails the test.
var needs = map[string]string{
	"s3.HeadObject": "s3:GetObject", "s3.GetObject": "s3:GetObject", "s3.ListObjectsV2": "s3:ListBucket", "s3.DeleteObjects": "s3:DeleteObject",
	"s3.PutObject": "s3:PutObject", "s3.CreateMultipartUpload": "s3:PutObject", "s3.UploadPart": "s3:PutObject",
	"s3.CompleteMultipartUpload": "s3:PutObject", "s3.AbortMultipartUpload": "s3:AbortMultipartUpload",
	"lambda.Invoke": "lambda:InvokeFunction", "sfn.ListStateMachines": "states:ListStateMachines", "sfn.ListExecutions": "states:ListExecutions",
	"sfn.StartExecution": "states:StartExecution", "sfn.DescribeExecution": "states:DescribeExecution",
	"lambda:invoke": "lambda:InvokeFunction", "s3:getObject": "s3:GetObject",
	"s3:putObject": "s3:PutObject s3:GetObject s3:ListMultipartUploadParts s3:AbortMultipartUpload",
	"DISTRIBUTED":  "states:StartExecution states:DescribeExecution states:StopExecution",
}

func TestThePoliciesCoverEveryCall(t *testing.T) {
	parsed, _ := readTemplate(t)
	calls := 0
	covered := func(path string, pattern *regexp.Regexp, holder string) {
		var allowed []string
		resource := parsed.Resources[holder].Properties
		for _, policy := range append(resource.Policies, struct{ PolicyDocument document }{resource.PolicyDocument}) {
			for _, s := range policy.PolicyDocument.Statement {
				allowed = append(allowed, s.Action...)
				if string(s.Resource) == `["*"]` && s.Action[0] != "states:ListStateMachines" {
					t.Errorf("%v is allowed on everything", s.Action)
				}
			}
		}
		source, err := os.ReadFile(path)
		check(t, err)
		for _, m := range pattern.FindAllStringSubmatch(string(source), -1) {
			calls++
			for action := range strings.SplitSeq(needs[strings.Join(m[1:], "")], " ") {
				if !slices.Contains(allowed, action) {
					t.Errorf("%s: %s does not allow %q for %s", path, holder, action, m[0])
				}
			}
		}
	}
	for _, root := range []string{"../cmd", "../internal", "../orchestrator", "../tasks", "../formats"} {
		check(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") && !strings.Contains(path, "testkit") {
				covered(path, regexp.MustCompile(`\b(s3\.\w+)Input\{`), "DataPolicy")
				covered(path, regexp.MustCompile(`\b((?:lambda|sfn)\.\w+)Input\{`), "UserPolicy")
			}
			return err
		}))
	}
	covered("../infra/statemachine.asl.json", regexp.MustCompile(`states:::([\w:]+)|(DISTRIBUTED)`), "MachineRole")
	if calls < len(needs) {
		t.Errorf("found only %d calls", calls)
	}
}
