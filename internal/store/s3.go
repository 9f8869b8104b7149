package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/retry"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/spjoin/spjoin/internal/fault"
)

// S3 is the Store of Amazon S3 and of servers that speak its protocol.
type S3 struct{ clients s3Clients }

// NewS3 returns a store that takes its credentials, region and endpoint from the usual AWS settings.
func NewS3() *S3 { return new(S3) }

// s3Page is the most keys that S3 lists or deletes at once.
const s3Page = 1000

// SplitS3 takes a location in S3 apart.
func SplitS3(location string) (bucket, key string) {
	bucket, key, _ = strings.Cut(strings.TrimPrefix(location, s3Scheme), "/")
	return bucket, key
}

// s3Concurrency hides the wait for a first byte, and lets four tasks share the s3Connections.
const s3Concurrency = s3Connections / 4

// Traits implements Store.
func (*S3) Traits(string) Traits {
	return Traits{Remote: true, Concurrency: s3Concurrency, ListsDeep: true}
}

// Stat implements Store.
func (s *S3) Stat(ctx context.Context, location string) (Object, error) {
	bucket, key := SplitS3(location)
	client, err := s.clients.get(ctx, bucket)
	if err != nil {
		return Object{}, err
	}
	if key == "" {
		return Object{}, fault.Invalidf("%s: %w", location, ErrNotFound)
	}
	head, err := client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &bucket, Key: &key})
	if status(err) == http.StatusForbidden {
		err = cmp.Or(refusalOfGet(ctx, client, bucket, key), err)
	}
	if err != nil {
		return Object{}, s3Error(location, err)
	}
	return Object{Location: location, Size: aws.ToInt64(head.ContentLength), Version: aws.ToString(head.ETag)}, nil
}

// refusalOfGet asks again after a HEAD was refused, since that answer has no body to say why.
func refusalOfGet(ctx context.Context, client *s3.Client, bucket, key string) error {
	response, err := client.GetObject(ctx, &s3.GetObjectInput{Bucket: &bucket, Key: &key, Range: new("bytes=0-0")})
	if err == nil {
		_ = response.Body.Close()
	}
	if status(err) != http.StatusForbidden {
		return nil
	}
	return err
}

// Get implements Store, in one request unless its body breaks off.
func (s *S3) Get(ctx context.Context, location string) ([]byte, error) {
	bucket, key := SplitS3(location)
	client, err := s.clients.get(ctx, bucket)
	if err != nil {
		return nil, err
	}
	response, err := client.GetObject(ctx, &s3.GetObjectInput{Bucket: &bucket, Key: &key})
	if err != nil {
		return nil, s3Error(location, err)
	}
	data, err := io.ReadAll(response.Body)
	_ = response.Body.Close()
	if n, size := int64(len(data)), aws.ToInt64(response.ContentLength); err != nil && n < size {
		data = append(data, make([]byte, size-n)...)
		return data, s.ReadAt(ctx, Object{Location: location, Version: aws.ToString(response.ETag)}, data[n:], n)
	} else if err != nil {
		return nil, s3Error(location, err)
	}
	return data, nil
}

// ReadAt implements Store. The SDK retries requests but not bodies, so one that breaks off is
// taken up here where it ended.
func (s *S3) ReadAt(ctx context.Context, object Object, p []byte, offset int64) error {
	bucket, key := SplitS3(object.Location)
	client, err := s.clients.get(ctx, bucket)
	if err != nil {
		return err
	}
	for fruitless := 0; len(p) > 0; {
		input := &s3.GetObjectInput{Bucket: &bucket, Key: &key, Range: new(fmt.Sprintf("bytes=%d-%d", offset, offset+int64(len(p))-1))}
		if object.Version != "" {
			input.IfMatch = &object.Version
		}
		response, err := client.GetObject(ctx, input)
		if status(err) == http.StatusPreconditionFailed || status(err) == http.StatusRequestedRangeNotSatisfiable {
			return fault.Invalidf("%s %w", object.Location, ErrChanged)
		} else if err != nil {
			return s3Error(object.Location, err)
		}
		if aws.ToInt64(response.ContentLength) != int64(len(p)) {
			_ = response.Body.Close()
			return fault.Invalidf("%s %w", object.Location, ErrChanged)
		}
		n, err := io.ReadFull(response.Body, p)
		_ = response.Body.Close()
		if n == 0 {
			fruitless++
		}
		if err != nil && (fruitless == retry.MaxAttempts || ctx.Err() != nil) {
			return s3Error(object.Location, err)
		}
		p, offset, object.Version = p[n:], offset+int64(n), aws.ToString(response.ETag)
	}
	return nil
}

// Create implements Store.
func (s *S3) Create(ctx context.Context, location string, mode Mode) (Writer, error) {
	bucket, key := SplitS3(location)
	client, err := s.clients.get(ctx, bucket)
	if err != nil {
		return nil, err
	}
	return newS3Writer(ctx, client, bucket, key, mode), nil
}

// List implements Store.
func (s *S3) List(ctx context.Context, folder string, depth int) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		bucket, prefix := SplitS3(Join(folder, ""))
		client, err := s.clients.get(ctx, bucket)
		if err != nil {
			yield(Object{}, err)
			return
		}
		input := &s3.ListObjectsV2Input{Bucket: &bucket, Prefix: &prefix}
		if depth == 1 {
			input.Delimiter = new("/")
		}
		for pages := s3.NewListObjectsV2Paginator(client, input); pages.HasMorePages(); {
			page, err := pages.NextPage(ctx)
			if err != nil {
				yield(Object{}, s3Error(folder, err))
				return
			}
			for _, item := range page.Contents {
				name := strings.TrimPrefix(aws.ToString(item.Key), prefix)
				marker := name == "" || strings.HasSuffix(name, "/") // Consoles write these to stand for folders.
				if marker || strings.Contains("/"+name, "/.") || depth > 0 && strings.Count(name, "/") >= depth {
					continue
				}
				if !yield(Object{Location: Join(folder, name), Size: aws.ToInt64(item.Size), Version: aws.ToString(item.ETag)}, nil) {
					return
				}
			}
		}
	}
}

// Delete implements Store.
func (s *S3) Delete(ctx context.Context, locations ...string) error {
	keys := map[string][]types.ObjectIdentifier{}
	for _, location := range locations {
		bucket, key := SplitS3(location)
		keys[bucket] = append(keys[bucket], types.ObjectIdentifier{Key: &key})
	}
	var failures []error
	for bucket := range keys {
		for page := range slices.Chunk(keys[bucket], s3Page) {
			failures = append(failures, s.deletePage(ctx, bucket, page))
		}
	}
	return errors.Join(failures...)
}

func (s *S3) deletePage(ctx context.Context, bucket string, keys []types.ObjectIdentifier) error {
	client, err := s.clients.get(ctx, bucket)
	if err != nil {
		return err
	}
	result, err := client.DeleteObjects(ctx, &s3.DeleteObjectsInput{Bucket: &bucket, Delete: &types.Delete{Objects: keys, Quiet: new(true)}}, withContentMD5)
	if err != nil {
		return s3Error(s3Scheme+bucket, err)
	}
	if len(result.Errors) == 0 { // S3 reports these in a successful response.
		return nil
	}
	first := result.Errors[0]
	location := s3Scheme + bucket + "/" + aws.ToString(first.Key)
	if aws.ToString(first.Code) == "AccessDenied" {
		return errDenied(location, "DeleteObjects", aws.ToString(first.Message))
	}
	return fmt.Errorf("%s: cannot delete: %s", location, aws.ToString(first.Message))
}
