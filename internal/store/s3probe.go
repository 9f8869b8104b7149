package store

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/spjoin/spjoin/internal/fault"
)

// CheckWritable implements Store, by starting a multipart upload and aborting it. Only a refusal counts:
// a server without multipart uploads can still take small files, and a passing failure says nothing.
func (s *S3) CheckWritable(ctx context.Context, location string) error {
	bucket, key := SplitS3(location)
	client, err := s.clients.get(ctx, bucket)
	if errors.Is(err, fault.ErrInvalid) {
		return err
	}
	if client == nil {
		return nil
	}
	created, err := client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &bucket, Key: &key}, withoutRetries)
	if err == nil {
		abortUpload(ctx, client, bucket, key, created.UploadId)
	}
	if isKeyRefusal(err) {
		return s3Error(location, err)
	}
	if status(err) != http.StatusForbidden {
		return nil
	}

	// Some policies refuse multipart uploads and allow plain ones. So try a plain one that cannot take
	// effect: S3 checks the permission first, and then rejects the body for its wrong digest.
	const digestOfEmptyBody = "1B2M2Y8AsgTpgAmY7PhCfg=="
	_, err = client.PutObject(ctx, &s3.PutObjectInput{
		Bucket: &bucket, Key: &key, Body: strings.NewReader("probe"), ContentMD5: new(digestOfEmptyBody), IfNoneMatch: new("*"),
	}, withoutRetries)
	switch {
	case err == nil: // This server does not check digests.
		return s.Delete(context.WithoutCancel(ctx), location)
	case status(err) == http.StatusForbidden:
		return fault.Mark(fault.ErrInvalid, s3Error(location, err))
	default:
		return nil
	}
}

func withoutRetries(o *s3.Options) {
	o.Retryer = aws.NopRetryer{}
	o.RetryMaxAttempts = 0
}
