package store

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/spjoin/spjoin/internal/fault"
)

func response(err error) *http.Response {
	if failure, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && failure.Response != nil && failure.Response.Response != nil {
		return failure.Response.Response
	}
	return new(http.Response)
}

func status(err error) int { return response(err).StatusCode }

func bucketRegion(err error) string { return response(err).Header.Get("X-Amz-Bucket-Region") }

func code(err error) string {
	if refusal, ok := errors.AsType[smithy.APIError](err); ok {
		return refusal.ErrorCode()
	}
	return ""
}

// message returns the server's own words, or else its code.
func message(err error) string {
	if refusal, ok := errors.AsType[smithy.APIError](err); ok {
		return cmp.Or(refusal.ErrorMessage(), refusal.ErrorCode())
	}
	return ""
}

func operation(err error) string {
	if failure, ok := errors.AsType[*smithy.OperationError](err); ok {
		return failure.Operation()
	}
	return "the request"
}

// unsignedError is the refusal of a request that went unsigned, with why there were no credentials.
type unsignedError struct {
	error
	reason error
}

func (e unsignedError) Unwrap() error { return e.error }

// errDenied passes on the server's words. Only they tell a missing permission from a bucket's policy or a key's.
func errDenied(location, operation, words string) error {
	return fault.Invalidf("%s: access denied for %s: %s", location, operation, words)
}

// s3Error says in plain words what went wrong at a location.
func s3Error(location string, err error) error {
	if unsigned, ok := errors.AsType[unsignedError](err); ok {
		return fmt.Errorf("%w; it is not public, and spjoin %w", errDenied(location, operation(err), message(err)), unsigned.reason)
	}
	switch code(err) {
	case "NoSuchBucket":
		return fault.Invalidf("%s: no such bucket", location)
	case "InvalidBucketName":
		return fault.Invalidf("%s: that is not a valid bucket name", location)
	case "NoSuchKey", "NotFound":
		return fault.Invalidf("%s: %w", location, ErrNotFound)
	case "NoSuchUpload", "InvalidPart":
		return fmt.Errorf("%s: %w", location, ErrUploadLost)
	case "InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken", "ExpiredToken", "XAdminUserNotFound":
		return fault.Invalidf("%s: S3 refused the credentials (%s); check AWS_PROFILE, or AWS_ACCESS_KEY_ID "+
			"and AWS_SECRET_ACCESS_KEY: %s", location, code(err), message(err))
	case "AccessDenied", "Forbidden", "AllAccessDisabled", "AccountProblem", "InvalidObjectState":
		return errDenied(location, operation(err), message(err))
	case "AuthorizationHeaderMalformed", "PermanentRedirect":
		return fault.Invalidf("%s: the bucket is in another region; set AWS_REGION (%w)", location, err)
	}
	if isKeyRefusal(err) {
		return errDenied(location, operation(err), message(err))
	}
	if unreachable, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("%s: cannot reach S3: %w", location, unreachable)
	}
	return fmt.Errorf("%s: %w", location, err)
}

// isKeyRefusal reports whether KMS would not use the bucket's key, such as one that is disabled.
func isKeyRefusal(err error) bool {
	return strings.HasPrefix(code(err), "KMS.") && code(err) != "KMS.ThrottlingException" && status(err) < http.StatusInternalServerError
}
