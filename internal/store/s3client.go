package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/retry"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	awsretry "github.com/aws/aws-sdk-go-v2/aws/retry"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/spjoin/spjoin/internal/fault"
)

// s3Connections is well under the 1,024 file descriptors that Lambda has. The SDK's default is twice that.
const s3Connections = 128

// s3Silence is how long a connection may stall.
var s3Silence = 30 * time.Second

// s3Clients makes one client for each bucket, in the bucket's region.
type s3Clients struct {
	mu       sync.Mutex
	byBucket map[string]*s3.Client
}

func (c *s3Clients) get(ctx context.Context, bucket string) (*s3.Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if client := c.byBucket[bucket]; client != nil {
		return client, nil
	}
	client, err := connect(ctx, bucket)
	if err != nil {
		return nil, err
	}
	if c.byBucket == nil {
		c.byBucket = map[string]*s3.Client{}
	}
	c.byBucket[bucket] = client
	return client, nil
}

// AWSSettings returns the usual ones, with credentials that could be had.
func AWSSettings(ctx context.Context) (aws.Config, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithDefaultRegion("us-east-1"),
		config.WithHTTPClient(httpClient()), config.WithLogger(logging.Nop{}))
	if err != nil {
		return settings, fault.Invalidf("cannot read the AWS settings: %w", err)
	}
	if settings.RetryMaxAttempts == 0 {
		settings.RetryMaxAttempts = retry.MaxAttempts
	}
	if _, err := settings.Credentials.Retrieve(ctx); err != nil {
		return settings, fault.Invalidf("found no AWS credentials; set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY (%w)", err)
	}
	return settings, nil
}

// connect also makes one small request that has a body, because the answer to a HEAD cannot tell a
// missing bucket from a missing key, nor a wrong secret from a missing permission.
func connect(ctx context.Context, bucket string) (*s3.Client, error) {
	location := s3Scheme + bucket
	settings, err := AWSSettings(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	for moved := false; ; moved = true {
		client := s3.NewFromConfig(settings, func(o *s3.Options) {
			o.UsePathStyle = o.BaseEndpoint != nil
			// The SDK's own quota would stop retrying just when many requests are told to slow down.
			o.Retryer = awsretry.NewStandard(func(r *awsretry.StandardOptions) { r.RateLimiter = ratelimit.None })
		})
		_, err := client.ListObjectsV2(ctx, &s3.ListObjectsV2Input{Bucket: &bucket, MaxKeys: aws.Int32(1)})
		if region := bucketRegion(err); region != "" && region != settings.Region && !moved {
			settings.Region = region
		} else if err != nil && code(err) != "AccessDenied" { // A role may be held to a prefix.
			return nil, s3Error(location, err)
		} else {
			return client, nil
		}
	}
}

func httpClient() *awshttp.BuildableClient {
	return awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.MaxConnsPerHost, t.MaxIdleConnsPerHost = s3Connections, s3Connections
		dial := t.DialContext
		t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return watchedConn{conn}, nil
		}
	})
}

// watchedConn fails once nothing has moved in either direction for s3Silence. The SDK would wait forever.
type watchedConn struct{ net.Conn }

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(s3Silence))
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(s3Silence))
	return c.Conn.Write(p)
}

// ReadFrom sends a request's body in large writes. Those of net/http take 256 system calls for a part.
func (c watchedConn) ReadFrom(r io.Reader) (int64, error) {
	buffer, _ := bodyBuffers.Get().(*[bodyBufferBytes]byte)
	defer bodyBuffers.Put(buffer)
	return io.CopyBuffer(struct{ io.Writer }{c}, r, buffer[:])
}

const bodyBufferBytes = 256 << 10

var bodyBuffers = sync.Pool{New: func() any { return new([bodyBufferBytes]byte) }}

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

// s3Error says in plain words what went wrong at a location.
func s3Error(location string, err error) error {
	switch code(err) {
	case "NoSuchBucket":
		return fault.Invalidf("%s: no such bucket", location)
	case "InvalidBucketName":
		return fault.Invalidf("%s: that is not a valid bucket name", location)
	case "NoSuchKey", "NotFound":
		return fault.Invalidf("%s: %w", location, ErrNotFound)
	case "InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken", "ExpiredToken", "XAdminUserNotFound":
		return fault.Invalidf("%s: S3 refused the credentials (%s); check AWS_PROFILE, or AWS_ACCESS_KEY_ID "+
			"and AWS_SECRET_ACCESS_KEY", location, code(err))
	case "AccessDenied", "Forbidden":
		return fault.Invalidf("%s: access denied; the credentials need s3:ListBucket and s3:GetObject, and "+
			"for work and output s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload", location)
	case "AuthorizationHeaderMalformed", "PermanentRedirect":
		return fault.Invalidf("%s: the bucket is in another region; set AWS_REGION (%w)", location, err)
	}
	if unreachable, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("%s: cannot reach S3: %w", location, unreachable)
	}
	return fmt.Errorf("%s: %w", location, err)
}
