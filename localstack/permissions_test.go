package localstack_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	"github.com/aws/smithy-go"
)

// narrowStack has a bucket, a prefix and a KMS key each for the input and the output.
type narrowStack struct {
	stack
	in, out string // The prefixes.
	want    string
	uses    int
}

const inputKey, outputKey = "arn:aws:kms:us-east-1:000000000000:key/input", "arn:aws:kms:us-east-1:000000000000:key/output"

// deployNarrow has the output's prefix name a file, which is as good a name for a folder.
func deployNarrow(t *testing.T) *narrowStack {
	s := &narrowStack{stack: deployWith(t, func(name string) parameters {
		return parameters{
			"InputBucket": name + "-in", "InputPrefix": "in", "InputKey": inputKey,
			"OutputBucket": name + "-out", "OutputPrefix": "out.csv", "OutputKey": outputKey,
		}
	})}
	for suffix, key := range map[string]string{"-in": inputKey, "-out": outputKey} {
		_, err := files.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: new(s.name + suffix)})
		check(t, err)
		s.policies.encrypt(s.name+suffix, key)
	}
	s.in, s.out = "s3://"+s.name+"-in/in", "s3://"+s.name+"-out/out.csv"
	s.want = s.stack.want(t, vectors(tableAt(t, s.in+"/")))
	return s
}

// join runs one, and fails if it leaves work files or uploads behind.
func (s *narrowStack) join(t *testing.T, executor, out string, more ...string) error {
	s.uses++ // Another seed is another job, with a folder of its own.
	args := s.run(executor, vectors(s.in, append(more, "--out", out, "--seed", fmt.Sprint(s.uses))...)...)
	workFiles, uploads := len(list(t, s.work)), openUploads(t, out)
	if said, err := command(t, args).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, said)
	}
	if len(list(t, s.work)) > workFiles || openUploads(t, out) > uploads {
		return errors.New("work files or an upload were left")
	}
	if strings.HasSuffix(out, ".csv") && sorted(get(t, out)) != s.want {
		t.Errorf("%v gives another result", args)
	}
	return nil
}

// errands are what the policies are for.
var errands = map[string]func(*testing.T, *narrowStack) error{
	"write one file": func(t *testing.T, s *narrowStack) error {
		remove(t, s.out)
		return s.join(t, "lambda", s.out)
	},
	"replace a folder": func(t *testing.T, s *narrowStack) error {
		out := s.out + "/pairs"
		put(t, out+"/_SUCCESS", nil)
		put(t, out+"/part-00007.spjoin.parquet", nil)
		return s.join(t, "lambda", out, "--overwrite")
	},
	"write to the work bucket": func(t *testing.T, s *narrowStack) error {
		return s.join(t, "lambda", strings.TrimSuffix(s.work, "runs")+fmt.Sprint(s.uses, ".csv"))
	},
	"write a large file": func(t *testing.T, s *narrowStack) error {
		out := fmt.Sprint(s.out, "/", s.uses, ".jsonl")
		return s.join(t, "lambda", out, "--threshold", "15")
	},
	"run the state machine": func(t *testing.T, s *narrowStack) error {
		return s.join(t, "stepfunctions", fmt.Sprint(s.out, "/", s.uses, ".csv"))
	},
	"stop an execution": func(t *testing.T, s *narrowStack) error {
		arn := strings.Replace(s.machine, ":stateMachine:", ":execution:", 1) + ":ended"
		_, err := sfn.NewFromConfig(settingsOf(user)).StopExecution(t.Context(), &sfn.StopExecutionInput{ExecutionArn: &arn})
		if refusal, ok := errors.AsType[smithy.APIError](err); ok && refusal.ErrorCode() == "ExecutionDoesNotExist" {
			return nil
		}
		return err
	},
}

// askedOnlyByAWS are the grants that AWS's own services use on a role's behalf, and kumo does not. They are
// from the guides to Lambda's logs and to the Distributed Map.
func askedOnlyByAWS(s stack) (grants []grant) {
	workBucket, _ := split(s.work)
	executions := strings.Replace(s.machine, ":stateMachine:", ":execution:", 1)
	add := func(role, resource string, actions ...string) {
		for _, action := range actions {
			grants = append(grants, grant{role, permission{action, resource}})
		}
	}
	add("FunctionRole", logsARN(s.name)+":*", "logs:CreateLogStream", "logs:PutLogEvents")
	add("MachineRole", s.machine, "states:StartExecution")
	add("MachineRole", executions+":*", "states:DescribeExecution", "states:StopExecution")
	add("MachineRole", executions+"/*", "states:DescribeExecution", "states:StopExecution")
	add("MachineRole", "arn:aws:s3:::"+*workBucket+"/*", "s3:ListMultipartUploadParts", "s3:AbortMultipartUpload")
	return grants
}

func TestEveryPermissionIsNeeded(t *testing.T) {
	if !onKumo {
		t.Skip("the proxy enforces the policies, whichever emulator is behind it")
	}
	s := deployNarrow(t)
	s.policies.takeRelied()
	reliedOnBy := map[grant][]string{}
	for _, name := range slices.Sorted(maps.Keys(errands)) {
		if err := errands[name](t, s); err != nil {
			t.Fatalf("cannot %s: %v", name, err)
		}
		for _, g := range s.policies.takeRelied() {
			reliedOnBy[g] = append(reliedOnBy[g], name)
		}
	}

	all := map[grant]bool{}
	for _, grants := range s.policies.grants {
		for _, g := range grants {
			all[g] = true
		}
	}
	for _, g := range askedOnlyByAWS(s.stack) {
		if !all[g] {
			t.Errorf("AWS needs %v", g)
		}
		delete(all, g)
	}
	for g := range all {
		s.policies.revoke(g)
		slices.Reverse(reliedOnBy[g]) // The quickest first.
		if !slices.ContainsFunc(reliedOnBy[g], func(name string) bool { return errands[name](t, s) != nil }) {
			t.Errorf("nothing fails without %v", g)
		}
	}
	t.Logf("took away %d grants, one at a time", len(all))
}

func TestTheFunctionIsHeldToItsPrefixes(t *testing.T) {
	s := deployNarrow(t)
	elsewhere := tableAt(t, s.in+"-private/")
	var fitted atomic.Bool
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if invokes("fit")(r) {
			fitted.Store(true)
		}
		return false
	})
	for _, executor := range remotes {
		for _, c := range []struct {
			action string
			args   []string
		}{
			{"s3:GetObject", vectors(elsewhere)},
			{"s3:GetObject", vectors(elsewhere + "0.csv")},
			{"s3:GetObject", vectors(put(t, s.out+"-private.csv", []byte(lateRows)))},
			{"s3:GetObject", vectors(s.in, "--out", s.out+"-next.csv")},
			{"s3:PutObject", vectors(s.in+"/0.csv", "--out", s.in+"/pairs/")},
			{"s3:PutObject", vectors(s.in+"/0.csv", "--out", s.in+"/1.csv", "--overwrite")},
			{"s3:PutObject", vectors(s.in+"/0.csv", "--work", s.in+"/work")},
		} {
			cmd := command(t, s.run(executor, c.args...))
			cmd.Env = environment(administrator) // So that it is the function that is refused.
			said, _ := cmd.CombinedOutput()
			if cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), "FunctionRole is not authorized to perform: "+c.action) {
				t.Errorf("%s %v said %s", executor, c.args, said)
			}
		}
	}
	if written := slices.Concat(list(t, s.in+"/"), list(t, s.out)); fitted.Load() || len(written) != 7 {
		t.Errorf("a join began, or the files are %v", written)
	}
}

func TestAMissingKeyIsNamedBeforeTheJoin(t *testing.T) {
	s := deployNarrow(t)
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if invokes("fit")(r) {
			t.Error("the join began")
		}
		return false
	})
	for _, needed := range []permission{{"kms:Decrypt", inputKey}, {"kms:GenerateDataKey", outputKey}} {
		s.policies.revoke(grant{"DataPolicy", needed})
		if _, said := spjoin(t, 2, s.run("lambda", vectors(s.in, "--out", s.out)...)...); !strings.Contains(said, denial("FunctionRole", needed)) {
			t.Errorf("said %s", said)
		}
	}
}

func TestAWholeBucketAndItsRequesterPays(t *testing.T) {
	s := deployWith(t, func(string) parameters {
		return parameters{"InputPrefix": "", "OutputPrefix": "", "RequestPayer": "requester"}
	})
	in := tableAt(t, "s3://"+bucket+"/beside-"+s.name+"/")
	want := s.want(t, vectors(in))
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if principal, _ := signer(r); principal == administrator || !strings.HasPrefix(r.URL.Path, "/"+bucket) || r.Header.Get("X-Amz-Request-Payer") != "" {
			return false
		}
		refuse(w, http.StatusForbidden, "AccessDenied")
		return true
	})
	out := strings.TrimSuffix(in, "/") + ".csv"
	spjoin(t, 0, s.run("stepfunctions", vectors(in, "--out", out)...)...)
	if sorted(get(t, out)) != want {
		t.Error("another result")
	}
}
