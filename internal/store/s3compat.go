package store

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// This file has what other servers than Amazon's need.

// adaptToEndpoint sets the options for a server that was named by its URL.
func adaptToEndpoint(o *s3.Options) {
	if o.BaseEndpoint == nil {
		return
	}
	o.UsePathStyle = true
	o.HTTPSignerV4 = unsignedEncoding{o.HTTPSignerV4}
}

// unsignedEncoding leaves Accept-Encoding out of the signature. Google's front end changes that header
// before the signature is checked.
type unsignedEncoding struct{ s3.HTTPSignerV4 }

func (s unsignedEncoding) SignHTTP(ctx context.Context, credentials aws.Credentials, r *http.Request,
	payloadHash, service, region string, at time.Time, options ...func(*v4.SignerOptions),
) error {
	const name = "Accept-Encoding"
	if values, present := r.Header[name]; present {
		delete(r.Header, name)
		defer func() { r.Header[name] = values }()
	}
	return s.HTTPSignerV4.SignHTTP(ctx, credentials, r, payloadHash, service, region, at, options...)
}

// withContentMD5 adds the digest without which older servers refuse to delete. The SDK now sends only a CRC.
func withContentMD5(o *s3.Options) {
	if o.BaseEndpoint != nil {
		o.APIOptions = append(o.APIOptions, smithyhttp.AddContentChecksumMiddleware)
	}
}

// needsEqualParts reports whether a server refuses an upload whose parts differ in size, as Cloudflare's R2 does.
func needsEqualParts(endpoint *string) bool {
	parsed, err := url.Parse(aws.ToString(endpoint))
	return err == nil && strings.HasSuffix(parsed.Hostname(), ".r2.cloudflarestorage.com")
}
