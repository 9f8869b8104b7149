package store

import (
	"context"
	"iter"
)

// Router is a Store that sends each call to the store its location belongs to.
type Router struct{ Disk, S3 Store }

// New returns a store for every kind of location. It reads no AWS settings until S3 is used.
// Files under scratch, if given, are not flushed to the disk: they need not outlive the process.
func New(scratch string) Store { return Router{Disk: Disk{Scratch: scratch}, S3: NewS3()} }

func (r Router) of(location string) Store {
	if IsS3(location) {
		return r.S3
	}
	return r.Disk
}

// Traits implements Store.
func (r Router) Traits(location string) Traits { return r.of(location).Traits(location) }

// Stat implements Store.
func (r Router) Stat(ctx context.Context, location string) (Object, error) {
	return r.of(location).Stat(ctx, location)
}

// Get implements Store.
func (r Router) Get(ctx context.Context, location string) ([]byte, error) {
	return r.of(location).Get(ctx, location)
}

// ReadAt implements Store.
func (r Router) ReadAt(ctx context.Context, object Object, p []byte, offset int64) error {
	return r.of(object.Location).ReadAt(ctx, object, p, offset)
}

// Create implements Store.
func (r Router) Create(ctx context.Context, location string, mode Mode) (Writer, error) {
	return r.of(location).Create(ctx, location, mode)
}

// CheckWritable implements Store.
func (r Router) CheckWritable(ctx context.Context, location string) error {
	return r.of(location).CheckWritable(ctx, location)
}

// List implements Store.
func (r Router) List(ctx context.Context, folder string, depth int) iter.Seq2[Object, error] {
	return r.of(folder).List(ctx, folder, depth)
}

// Delete implements Store. The files must be of one kind.
func (r Router) Delete(ctx context.Context, locations ...string) error {
	if len(locations) == 0 {
		return nil
	}
	return r.of(locations[0]).Delete(ctx, locations...)
}
