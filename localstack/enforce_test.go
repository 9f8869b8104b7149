package localstack_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
)

// This file is the proxy's part of IAM: who sent a request, what it needs, and how AWS refuses it.

// enforce refuses each request that the policies in force do not allow.
func enforce(server http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		principal, service := signer(r)
		p := inForce.Load()
		switch {
		case service == "sts":
			noteRole(w, r, server)
		case principal == administrator:
			server.ServeHTTP(w, r)
		case service == "s3":
			enforceS3(w, r, server, p, principal)
		default:
			if needed := needs(r, service); p.allow(principal, needed) {
				server.ServeHTTP(w, r)
			} else {
				w.Header().Set("X-Amzn-Errortype", "AccessDeniedException")
				http.Error(w, fmt.Sprintf(`{"message": %q}`, denial(principal, needed)), http.StatusForbidden)
			}
		}
	})
}

func denial(principal string, p permission) string {
	return fmt.Sprintf("%s is not authorized to perform: %s on resource: %s", principal, p.action, p.resource)
}

var (
	credentialScope = regexp.MustCompile(`Credential=([^/]+)/\d+/[^/]+/(\w+)/`)
	assumedRoles    sync.Map // The logical id for each access key that LocalStack has given out.
)

// signer returns who sent a request, and to which service. An emulator's own requests are an administrator's, except
// for those that it makes for a state machine.
func signer(r *http.Request) (principal, service string) {
	scope := credentialScope.FindStringSubmatch(r.Header.Get("Authorization"))
	switch {
	case strings.HasPrefix(r.URL.Path, "/_runtime/"):
		return administrator, "lambda"
	case scope == nil && onKumo:
		return "MachineRole", "s3"
	case scope == nil:
		return "anonymous", "s3"
	case scope[1] == "kumo":
		return "MachineRole", scope[2]
	}
	if role, assumed := assumedRoles.Load(scope[1]); assumed {
		return role.(string), scope[2]
	}
	if r.Header.Get("X-Localstack-Data") != "" {
		return administrator, scope[2]
	}
	return scope[1], scope[2]
}

var assumed = regexp.MustCompile(`(?s)<AccessKeyId>(\w+)<.*assumed-role/[^/]*(FunctionRole|MachineRole)`)

// noteRole passes on a request to STS, and learns the role of the access key that it gives.
func noteRole(w http.ResponseWriter, r *http.Request, server http.Handler) {
	answer := httptest.NewRecorder()
	server.ServeHTTP(answer, r)
	if found := assumed.FindStringSubmatch(answer.Body.String()); found != nil {
		assumedRoles.Store(found[1], found[2])
	}
	replay(w, answer)
}

func replay(w http.ResponseWriter, answer *httptest.ResponseRecorder) {
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = w.Write(answer.Body.Bytes())
}

// peek returns a request's body, and leaves it to be read again.
func peek(r *http.Request) []byte {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	return body
}

var invocationPath = regexp.MustCompile(`/functions/(?:.*:)?([^/:]+)/invocations$`)

// needs returns the permission for a request to any service but S3. No policy allows one that it does not know.
func needs(r *http.Request, service string) permission {
	if function := invocationPath.FindStringSubmatch(r.URL.Path); function != nil {
		return permission{"lambda:InvokeFunction", functionARN(function[1])}
	}
	var input struct{ StateMachineArn, ExecutionArn, LogGroupName string }
	_ = json.Unmarshal(peek(r), &input)
	_, operation, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	if service == "logs" {
		return permission{"logs:" + operation, logsARN(strings.TrimPrefix(input.LogGroupName, "/aws/lambda/")) + ":log-stream:"}
	}
	return permission{service + ":" + operation, cmp.Or(input.StateMachineArn, input.ExecutionArn, "*")}
}

func enforceS3(w http.ResponseWriter, r *http.Request, server http.Handler, p *policies, principal string) {
	bucket, key, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	if r.URL.Query().Has("delete") {
		enforceDeletes(w, r, server, func(key string) string {
			if needed := (permission{"s3:DeleteObject", "arn:aws:s3:::" + bucket + "/" + key}); !p.allow(principal, needed) {
				return denial(principal, needed)
			}
			return ""
		})
		return
	}
	for _, needed := range needsOfS3(r, bucket, key, p.keyOf(bucket)) {
		if !p.allow(principal, needed) {
			refuseWith(w, http.StatusForbidden, "AccessDenied", denial(principal, needed))
			return
		}
	}
	listing := permission{"s3:ListBucket", "arn:aws:s3:::" + bucket}
	if isWrite(r) || r.Method == http.MethodDelete || p.allow(principal, listing) {
		server.ServeHTTP(w, r)
		return
	}
	// Only one who may list a bucket is told that a file is not there.
	answer := httptest.NewRecorder()
	if server.ServeHTTP(answer, r); answer.Code == http.StatusNotFound {
		refuseWith(w, http.StatusForbidden, "AccessDenied", denial(principal, listing))
	} else {
		replay(w, answer)
	}
}

// needsOfS3 follows the permissions that S3's API reference gives for each operation.
func needsOfS3(r *http.Request, bucket, key, kmsKey string) (needed []permission) {
	query, object := r.URL.Query(), "arn:aws:s3:::"+bucket+"/"+key
	var action string
	var ofKey []string
	switch {
	case query.Has("list-type"):
		action, object = "s3:ListBucket", "arn:aws:s3:::"+bucket
	case key == "":
		action = "s3:an operation on the bucket"
	case r.Method == http.MethodHead:
		action = "s3:GetObject"
	case r.Method == http.MethodGet && query.Has("uploadId"):
		action = "s3:ListMultipartUploadParts"
	case r.Method == http.MethodGet:
		action, ofKey = "s3:GetObject", []string{"kms:Decrypt"}
	case abortsUpload(r):
		action = "s3:AbortMultipartUpload"
	case r.Method == http.MethodDelete:
		action = "s3:DeleteObject"
	case query.Has("uploadId"):
		action, ofKey = "s3:PutObject", []string{"kms:Decrypt"}
	default:
		action, ofKey = "s3:PutObject", []string{"kms:GenerateDataKey"}
	}
	needed = []permission{{action, object}}
	for _, action := range ofKey {
		if kmsKey != "" {
			needed = append(needed, permission{action, kmsKey})
		}
	}
	return needed
}

// enforceDeletes refuses a batch as S3 does: in a successful answer, which names the key.
func enforceDeletes(w http.ResponseWriter, r *http.Request, server http.Handler, denialOf func(key string) string) {
	var batch struct {
		Keys []string `xml:"Object>Key"`
	}
	if err := xml.Unmarshal(peek(r), &batch); err != nil {
		refuse(w, http.StatusBadRequest, "MalformedXML")
		return
	}
	for _, key := range batch.Keys {
		if message := denialOf(key); message != "" {
			_, _ = fmt.Fprintf(w, "<DeleteResult><Error><Key>%s</Key><Code>AccessDenied</Code><Message>%s</Message></Error></DeleteResult>", key, message)
			return
		}
	}
	server.ServeHTTP(w, r)
}

func refuse(w http.ResponseWriter, status int, code string) { refuseWith(w, status, code, "") }

func refuseWith(w http.ResponseWriter, status int, code, message string) {
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
}
