// Package shelf keeps the batches that fit tasks have decoded for the map tasks of the same process, so that an input
// that fits in memory is read once. It only saves work: a task that finds nothing here reads the input.
package shelf

import (
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/stored"
)

// Shelf serves one run, and is safe for concurrent use. A nil one holds nothing.
type Shelf struct {
	mu    sync.Mutex
	bytes int64
	held  map[Key]*Copy
	block []byte // What is left of the memory for values.
}

// Key names some units of an input.
type Key struct {
	Side  int
	Units stored.UnitRange
}

// Copy is the batches of some units, as far as they have been read.
type Copy struct {
	shelf   *Shelf // Nil once it has been given up.
	most    int64
	bytes   int64
	batches []*input.Batch
}

// NewCopy begins one that is given up if it would take the shelf past the most bytes. The values of all copies are
// expected to have about the given bytes. They get one block, whose pages a join's large arrays can later use again.
func (s *Shelf) NewCopy(expected, most int64) *Copy {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.block == nil {
		s.block = column.Dirty[byte](int(min(expected+expected/16, most)))
	}
	return &Copy{shelf: s, most: most}
}

// room returns memory for some values, which begins at a multiple of 8. It is nil if the block has too little left.
func (s *Shelf) room(bytes int) (room []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if size := (bytes + 7) &^ 7; size <= len(s.block) {
		room, s.block = s.block[:0:bytes], s.block[size:]
	}
	return room
}

// Add copies the next batch.
func (c *Copy) Add(b *input.Batch) {
	if c.shelf == nil {
		return
	}
	size := b.Size()
	if c.bytes += size; c.shelf.add(size) > c.most {
		c.Drop()
	} else if own, err := b.Clone(c.shelf.room(len(b.Values.Data))); err != nil {
		c.Drop()
	} else {
		c.batches = append(c.batches, own)
	}
}

// Drop gives it up, unless it has been kept.
func (c *Copy) Drop() {
	if c.shelf != nil {
		c.shelf.add(-c.bytes)
		*c = Copy{}
	}
}

// Keep puts it on the shelf, unless it was given up. It must have all batches of the units.
func (c *Copy) Keep(key Key) {
	s := c.shelf
	if s == nil {
		return
	}
	s.Take(key)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held == nil {
		s.held = map[Key]*Copy{}
	}
	s.held[key], c.shelf = c, nil
}

func (s *Shelf) add(bytes int64) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bytes += bytes
	return s.bytes
}

// Take removes the batches of some units, which the caller may then change.
func (s *Shelf) Take(key Key) (batches []*input.Batch, found bool) {
	if s == nil {
		return nil, false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	c, found := s.held[key]
	if !found {
		return nil, false
	}
	delete(s.held, key)
	s.bytes -= c.bytes
	return c.batches, true
}

// Clear lets go of all that is kept.
func (s *Shelf) Clear() {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.held {
		s.bytes -= c.bytes
	}
	s.held, s.block = nil, nil
}
