package localstack_test

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// The access keys of people. That of a role is its logical id in the template.
const (
	administrator = "administrator" // May do anything.
	user          = "user"          // Has the two policies that the stack outputs.
	caller        = "caller"        // Has only UserPolicy, and so no access to S3.
)

// permission is an action on a resource.
type permission struct{ action, resource string }

// grant is one action and one resource of a statement. The resource may have wildcards.
type grant struct {
	policy string // Its logical id, or that of its role.
	permission
}

// policies decide what each principal may do, as IAM does for statements that only allow.
type policies struct {
	grants map[string][]grant // By principal.

	mu      sync.Mutex
	keys    map[string]string // The ARN of the KMS key of each bucket that has one.
	revoked grant
	relied  map[grant]bool // Those that were the only one to allow a request.
}

// inForce are the policies of the latest stack.
var inForce atomic.Pointer[policies]

func newPolicies(t *testing.T, r resources) *policies {
	var of func(name string) []grant
	of = func(name string) []grant {
		p := r[name].Properties
		grants := grantsOf(t, name, p.PolicyDocument)
		for _, inline := range p.Policies {
			grants = append(grants, grantsOf(t, name, inline.PolicyDocument)...)
		}
		for _, managed := range p.ManagedPolicyArns {
			grants = append(grants, of(managed)...)
		}
		return grants
	}
	return &policies{relied: map[grant]bool{}, keys: map[string]string{}, grants: map[string][]grant{
		user: slices.Concat(of("UserPolicy"), of("DataPolicy")), caller: of("UserPolicy"),
		"FunctionRole": of("FunctionRole"), "MachineRole": of("MachineRole"),
	}}
}

func grantsOf(t *testing.T, policy string, document policyDocument) (grants []grant) {
	for _, s := range document.Statement {
		// Every use of KMS here is by S3, so that condition is the only one that can hold.
		viaS3 := len(s.Condition) == 1 && len(s.Condition["StringLike"]) == 1 && strings.HasPrefix(s.Action[0], "kms:") &&
			matches(s.Condition["StringLike"]["kms:ViaService"], "s3."+region+".amazonaws.com")
		if s.Effect != "Allow" || s.Condition != nil && !viaS3 {
			t.Fatalf("the suite cannot evaluate a statement of %s: %+v", policy, s)
		}
		for _, action := range s.Action {
			for _, resource := range s.Resource {
				grants = append(grants, grant{policy, permission{action, resource}})
			}
		}
	}
	return grants
}

var patterns sync.Map

// matches reports whether a name fits a pattern in which * stands for any text.
func matches(pattern, name string) bool {
	compiled, known := patterns.Load(pattern)
	if !known {
		compiled = regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
		patterns.Store(pattern, compiled)
	}
	return compiled.(*regexp.Regexp).MatchString(name)
}

func (p *policies) allow(principal string, wanted permission) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	var allowing []grant
	for _, g := range p.grants[principal] {
		if g != p.revoked && matches(g.action, wanted.action) && matches(g.resource, wanted.resource) {
			allowing = append(allowing, g)
		}
	}
	if len(allowing) == 1 {
		p.relied[allowing[0]] = true
	}
	return len(allowing) > 0
}

// revoke takes one grant away, and gives back the one that was.
func (p *policies) revoke(g grant) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.revoked = g
}

// takeRelied returns the grants that requests have relied on since the last call.
func (p *policies) takeRelied() []grant {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer clear(p.relied)
	return slices.Collect(maps.Keys(p.relied))
}

// encrypt puts a bucket under a KMS key.
func (p *policies) encrypt(bucket, key string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keys[bucket] = key
}

func (p *policies) keyOf(bucket string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.keys[bucket]
}
