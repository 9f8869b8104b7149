package store

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	awsretry "github.com/aws/aws-sdk-go-v2/aws/retry"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/retry"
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
	settings, err := loadSettings(ctx)
	if err != nil {
		return settings, err
	}
	return settings, checkCredentials(ctx, settings)
}

func loadSettings(ctx context.Context) (aws.Config, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithDefaultRegion("us-east-1"),
		config.WithHTTPClient(httpClient()), config.WithLogger(logging.Nop{}))
	if err != nil {
		return settings, fault.Invalidf("cannot read the AWS settings: %w", err)
	}
	if settings.RetryMaxAttempts == 0 {
		settings.RetryMaxAttempts = retry.MaxAttempts
	}
	return settings, nil
}

func checkCredentials(ctx context.Context, settings aws.Config) error {
	if _, err := settings.Credentials.Retrieve(ctx); err != nil {
		return fault.Invalidf("found no AWS credentials; set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY (%w)", err)
	}
	return nil
}

// s3Settings are AWSSettings for S3, which serves public buckets without credentials.
func s3Settings(ctx context.Context) (aws.Config, error) {
	settings, err := loadSettings(ctx)
	if err != nil {
		return settings, err
	}
	if reason := checkCredentials(ctx, settings); reason != nil {
		settings.Credentials = aws.AnonymousCredentials{}
		settings.APIOptions = append(settings.APIOptions, explainUnsigned(reason))
	}
	switch payer := os.Getenv("AWS_REQUEST_PAYER"); payer {
	case "":
	case "requester":
		settings.APIOptions = append(settings.APIOptions, smithyhttp.SetHeaderValue("X-Amz-Request-Payer", payer))
	default:
		return settings, fault.Invalidf("AWS_REQUEST_PAYER is %q; set it to requester, or leave it unset", payer)
	}
	return settings, nil
}

// explainUnsigned adds to each refusal the reason why its request was not signed.
func explainUnsigned(reason error) func(*middleware.Stack) error {
	explain := func(ctx context.Context, in middleware.InitializeInput, next middleware.InitializeHandler) (middleware.InitializeOutput, middleware.Metadata, error) {
		out, metadata, err := next.HandleInitialize(ctx, in)
		if status(err) == http.StatusForbidden {
			err = unsignedError{err, reason}
		}
		return out, metadata, err
	}
	return func(stack *middleware.Stack) error {
		return stack.Initialize.Add(middleware.InitializeMiddlewareFunc("ExplainUnsigned", explain), middleware.Before)
	}
}

// connect also makes one small request that has a body, because the answer to a HEAD cannot tell a
// missing bucket from a missing key, nor a wrong secret from a missing permission.
func connect(ctx context.Context, bucket string) (*s3.Client, error) {
	location := s3Scheme + bucket
	settings, err := s3Settings(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	for moved := false; ; moved = true {
		client := s3.NewFromConfig(settings, adaptToEndpoint, func(o *s3.Options) {
			o.HTTPClient = countingClient{o.HTTPClient}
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
