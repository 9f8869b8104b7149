package store

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spjoin/spjoin/internal/retry"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"golang.org/x/sync/errgroup"

	"github.com/spjoin/spjoin/internal/fault"
)

// s3Writer sends a small file in one request, and a large one in parts while the next fills.
type s3Writer struct {
	ctx         context.Context
	client      *s3.Client
	bucket, key string
	ifNoneMatch *string
	equalParts  bool
	resumable   bool
	buffer      []byte

	upload  *string
	parts   []*types.CompletedPart
	short   bool // Whether the last of the parts is not full.
	sending errgroup.Group
	failed  atomic.Bool // Whether any part has.
}

var partBuffers = sync.Pool{New: func() any { return new([TransferBytes]byte) }}

func newPartBuffer(size int) []byte {
	if size != TransferBytes {
		return make([]byte, 0, size)
	}
	buffer, _ := partBuffers.Get().(*[TransferBytes]byte)
	return buffer[:0]
}

// recycle takes a buffer that has been sent.
func recycle(buffer []byte) {
	if cap(buffer) == TransferBytes {
		partBuffers.Put((*[TransferBytes]byte)(buffer[:TransferBytes]))
	}
}

func newS3Writer(ctx context.Context, client *s3.Client, bucket, key string, mode Mode) *s3Writer {
	w := &s3Writer{ctx: ctx, client: client, bucket: bucket, key: key, equalParts: needsEqualParts(client.Options().BaseEndpoint)}
	w.sending.SetLimit(transfers(ctx))
	if mode == Exclusive {
		w.ifNoneMatch = new("*")
	}
	return w
}

func (w *s3Writer) location() string { return s3Scheme + w.bucket + "/" + w.key }

// partSize doubles every 1,000 parts, so that S3's 10,000 hold the largest object it allows.
// Where parts must be equal, they hold 78 GiB.
func (w *s3Writer) partSize() int { return w.sizeOfPart(len(w.parts)) }

func (w *s3Writer) sizeOfPart(index int) int {
	if w.equalParts {
		return TransferBytes
	}
	return TransferBytes << (index / 1000)
}

func (w *s3Writer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(w.buffer) == w.partSize() {
			if err := w.sendPart(); err != nil {
				return len(p) - len(rest), s3Error(w.location(), err)
			}
		}
		n := min(len(rest), w.partSize()-len(w.buffer))
		if cap(w.buffer) < w.partSize() && (len(w.buffer)+n > 256<<10 || w.upload != nil) {
			w.buffer = append(newPartBuffer(w.partSize()), w.buffer...)
		}
		w.buffer, rest = append(w.buffer, rest[:n]...), rest[n:]
	}
	return len(p), nil
}

func (w *s3Writer) sendPart() error {
	var algorithm types.ChecksumAlgorithm
	if w.client.Options().RequestChecksumCalculation != aws.RequestChecksumCalculationWhenRequired {
		algorithm = types.ChecksumAlgorithmCrc32
	}
	if w.upload == nil {
		created, err := w.client.CreateMultipartUpload(w.ctx, &s3.CreateMultipartUploadInput{
			Bucket: &w.bucket, Key: &w.key, ChecksumAlgorithm: algorithm,
		})
		if err != nil {
			return err
		}
		w.upload = created.UploadId
	}
	if w.failed.Load() {
		return w.sending.Wait()
	}
	part, data := &types.CompletedPart{PartNumber: new(int32(len(w.parts) + 1))}, w.buffer
	w.short = len(data) < w.partSize()
	w.parts, w.buffer = append(w.parts, part), nil
	w.sending.Go(func() (err error) {
		defer fault.Recover(&err)
		sent, err := w.client.UploadPart(w.ctx, &s3.UploadPartInput{
			Bucket: &w.bucket, Key: &w.key, UploadId: w.upload, PartNumber: part.PartNumber, Body: bytes.NewReader(data), ChecksumAlgorithm: algorithm,
		})
		if err != nil {
			w.failed.Store(true)
			return err
		}
		part.ETag, part.ChecksumCRC32 = sent.ETag, sent.ChecksumCRC32
		recycle(data)
		return nil
	})
	if w.failed.Load() { // That of a part which Go has just waited for.
		return w.sending.Wait()
	}
	return nil
}

// Commit can report ErrExists for its own file, when the SDK repeats a request that had succeeded.
func (w *s3Writer) Commit() error {
	if !w.resumable {
		defer w.Abort()
	}
	if w.upload != nil && len(w.buffer) > 0 {
		if err := cmp.Or(w.sendPart(), w.sending.Wait()); err != nil {
			return s3Error(w.location(), err)
		}
	}
	err := w.publish()
	// S3 answers racing conditional writes with a conflict, which the SDK does not retry.
	for attempt := 1; status(err) == http.StatusConflict && w.upload == nil && attempt < retry.MaxAttempts; attempt++ {
		if err = retry.Pause(w.ctx, attempt); err == nil {
			err = w.publish()
		}
	}
	switch {
	case err == nil:
		recycle(w.buffer)
		w.upload, w.buffer = nil, nil
		return nil
	case status(err) == http.StatusPreconditionFailed:
		return fault.Invalidf("%s %w", w.location(), ErrExists)
	default:
		return s3Error(w.location(), err)
	}
}

func (w *s3Writer) publish() error {
	if w.upload == nil {
		_, err := w.client.PutObject(w.ctx, &s3.PutObjectInput{
			Bucket: &w.bucket, Key: &w.key, Body: bytes.NewReader(w.buffer), IfNoneMatch: w.ifNoneMatch,
		})
		return err
	}
	parts := make([]types.CompletedPart, len(w.parts))
	for i, part := range w.parts {
		parts[i] = *part
	}
	_, err := w.client.CompleteMultipartUpload(w.ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &w.bucket, Key: &w.key, UploadId: w.upload, IfNoneMatch: w.ifNoneMatch,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: parts},
	})
	return err
}

func (w *s3Writer) Resume(u Upload) {
	w.resumable = true
	if u.ID != "" {
		w.upload = &u.ID
	}
	for i, p := range u.Parts {
		part := &types.CompletedPart{PartNumber: new(int32(i + 1)), ETag: &p.ETag}
		if p.CRC32 != "" {
			part.ChecksumCRC32 = &p.CRC32
		}
		w.parts = append(w.parts, part)
	}
}

func (w *s3Writer) Suspend() (u Upload, bytes int64) {
	_ = w.sending.Wait()
	for i, part := range w.parts {
		if part.ETag == nil || w.short && i == len(w.parts)-1 {
			break
		}
		u.Parts = append(u.Parts, UploadedPart{*part.ETag, aws.ToString(part.ChecksumCRC32)})
		bytes += int64(w.sizeOfPart(i))
	}
	if bytes == 0 || w.upload == nil {
		w.Abort()
		return Upload{}, 0
	}
	u.ID, w.upload = *w.upload, nil
	return u, bytes
}

func (w *s3Writer) Abort() {
	if w.upload == nil {
		return
	}
	_ = w.sending.Wait()
	abortUpload(w.ctx, w.client, w.bucket, w.key, w.upload)
	w.upload = nil
}

// abortUpload works even if ctx has ended. If it is refused, the upload is left to the bucket's lifecycle rules.
func abortUpload(ctx context.Context, client *s3.Client, bucket, key string, upload *string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	_, _ = client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &bucket, Key: &key, UploadId: upload})
}
