package store

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/fault"
)

// Eager is a Store that can begin a remote call before it is made, so that calls made one after another
// wait together. An early answer serves one call, and is dropped if its file is written or deleted first.
type Eager struct {
	Store
	stats early[Object]
	gets  early[[]byte]
}

// early holds the calls of one method that have begun, by location.
type early[T Object | []byte] struct {
	mu    sync.Mutex
	begun map[string]func() (T, error)
}

func (e *early[T]) begin(ctx context.Context, location string, call func(context.Context, string) (T, error)) {
	answer := sync.OnceValues(func() (_ T, err error) {
		defer fault.Recover(&err)
		return call(ctx, location)
	})
	go func() { _, _ = answer() }()
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.begun == nil {
		e.begun = map[string]func() (T, error){}
	}
	e.begun[location] = answer
}

func (e *early[T]) take(location string) func() (T, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	defer delete(e.begun, location)
	return e.begun[location]
}

// ExpectStat begins the next Stat of a location.
func (e *Eager) ExpectStat(ctx context.Context, location string) {
	if e.Traits(location).Remote {
		e.stats.begin(ctx, location, e.Store.Stat)
	}
}

// ExpectGet begins the next Get of a location.
func (e *Eager) ExpectGet(ctx context.Context, location string) {
	if e.Traits(location).Remote {
		e.gets.begin(ctx, location, e.Store.Get)
	}
}

// Stat implements Store.
func (e *Eager) Stat(ctx context.Context, location string) (Object, error) {
	if answer := e.stats.take(location); answer != nil {
		return answer()
	}
	return e.Store.Stat(ctx, location)
}

// Get implements Store.
func (e *Eager) Get(ctx context.Context, location string) ([]byte, error) {
	if answer := e.gets.take(location); answer != nil {
		return answer()
	}
	return e.Store.Get(ctx, location)
}

// Create implements Store.
func (e *Eager) Create(ctx context.Context, location string, mode Mode) (Writer, error) {
	e.forget(location)
	return e.Store.Create(ctx, location, mode)
}

// Delete implements Store.
func (e *Eager) Delete(ctx context.Context, locations ...string) error {
	for _, location := range locations {
		e.forget(location)
	}
	return e.Store.Delete(ctx, locations...)
}

func (e *Eager) forget(location string) {
	e.stats.take(location)
	e.gets.take(location)
}
