package store

import (
	"context"
	"iter"
	"sync/atomic"
)

// Meter is a Store that counts what passes through to another.
type Meter struct {
	Store                          Store
	Calls, BytesRead, BytesWritten atomic.Int64
}

// Traits implements Store.
func (m *Meter) Traits(location string) Traits { return m.Store.Traits(location) }

// Stat implements Store.
func (m *Meter) Stat(ctx context.Context, location string) (Object, error) {
	m.Calls.Add(1)
	return m.Store.Stat(ctx, location)
}

// Get implements Store.
func (m *Meter) Get(ctx context.Context, location string) ([]byte, error) {
	m.Calls.Add(1)
	data, err := m.Store.Get(ctx, location)
	m.BytesRead.Add(int64(len(data)))
	return data, err
}

// ReadAt implements Store.
func (m *Meter) ReadAt(ctx context.Context, object Object, p []byte, offset int64) error {
	m.Calls.Add(1)
	m.BytesRead.Add(int64(len(p)))
	return m.Store.ReadAt(ctx, object, p, offset)
}

// Create implements Store.
func (m *Meter) Create(ctx context.Context, location string, mode Mode) (Writer, error) {
	m.Calls.Add(1)
	w, err := m.Store.Create(ctx, location, mode)
	if err != nil {
		return nil, err
	}
	return meteredWriter{w, &m.BytesWritten}, nil
}

// CheckWritable implements Store.
func (m *Meter) CheckWritable(ctx context.Context, location string) error {
	m.Calls.Add(1)
	return m.Store.CheckWritable(ctx, location)
}

// List implements Store.
func (m *Meter) List(ctx context.Context, folder string, depth int) iter.Seq2[Object, error] {
	m.Calls.Add(1)
	return m.Store.List(ctx, folder, depth)
}

// Delete implements Store.
func (m *Meter) Delete(ctx context.Context, locations ...string) error {
	m.Calls.Add(1)
	return m.Store.Delete(ctx, locations...)
}

type meteredWriter struct {
	Writer
	bytes *atomic.Int64
}

func (w meteredWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.bytes.Add(int64(n))
	return n, err
}
