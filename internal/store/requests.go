package store

import (
	"context"
	"net/http"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// Requests counts those that S3 charges for. Unlike a [Meter] it sees each page, each part and each retry.
type Requests struct {
	Reads  atomic.Int64
	Writes atomic.Int64 // And lists.
}

type requestsKey struct{}

// CountRequests returns a context, and the count of the requests that are made with it.
func CountRequests(ctx context.Context) (context.Context, *Requests) {
	requests := new(Requests)
	return context.WithValue(ctx, requestsKey{}, requests), requests
}

// countingClient adds each request to the count in its context.
type countingClient struct{ s3.HTTPClient }

func (c countingClient) Do(r *http.Request) (*http.Response, error) {
	if requests, counted := r.Context().Value(requestsKey{}).(*Requests); counted {
		requests.add(r)
	}
	return c.HTTPClient.Do(r)
}

func (c *Requests) add(r *http.Request) {
	query := r.URL.Query()
	switch {
	case r.Method == http.MethodDelete, query.Has("delete"): // These are free.
	case r.Method == http.MethodPut, r.Method == http.MethodPost, query.Has("list-type"):
		c.Writes.Add(1)
	default:
		c.Reads.Add(1)
	}
}
