package topk

import (
	"cmp"
	"sync"

	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/stored"
)

// sink keeps each row's best of one step.
type sink struct {
	k        int
	out      Candidates
	mirrored bool // Whether a pair also counts for its right row.
	limit    int  // Of candidates held.

	mu     sync.Mutex
	keeper *nearest.Keeper
}

// Candidates takes those of a step that may be among the nearest of their rows.
type Candidates interface {
	// Write takes some, in the order of their rows.
	Write(kept []nearest.Candidate) error
	Close(receipt *stored.Reduced) error
}

// NewSink returns one that passes on only each row's best.
func NewSink(s result.Step, k int, out Candidates) result.Sink {
	return &sink{
		k: k, out: out, mirrored: s.Rows.SelfJoin && !s.Directed,
		limit: max(len(s.Rows.Numbers), s.Run.Budget.Candidates()), keeper: nearest.NewKeeper(k, s.Rows.Numbers),
	}
}

// Add implements result.Sink.
func (s *sink) Add(left, right []int32, distances []float64) error {
	s.keeper.Prefetch(left)
	if s.mirrored {
		s.keeper.Prefetch(right)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, distance := range distances {
		s.keeper.Offer(nearest.Candidate{Row: left[i], Other: right[i], Distance: distance})
		if s.mirrored {
			s.keeper.Offer(nearest.Candidate{Row: right[i], Other: left[i], Distance: distance})
		}
	}
	return s.drainIfFull()
}

// AddMany implements result.BulkSink.
func (s *sink) AddMany(left, right []int32, distance float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if right == nil {
		return s.offerAll(left, left, distance)
	}
	if left[0] > right[0] {
		left, right = right, left
	}
	if err := s.offerAll(left, right, distance); err != nil || !s.mirrored {
		return err
	}
	return s.offerAll(right, left, distance)
}

// offerAll offers each row the earliest of the others, since later ones can only lose the tie.
func (s *sink) offerAll(rows, others []int32, distance float64) error {
	for _, row := range rows {
		for _, other := range others[:min(len(others), s.k+1)] {
			if other != row && !s.keeper.Offer(nearest.Candidate{Row: row, Other: other, Distance: distance}) {
				break
			}
		}
		if err := s.drainIfFull(); err != nil {
			return err
		}
	}
	return nil
}

func (s *sink) drainIfFull() error {
	if s.keeper.Len() < s.limit {
		return nil
	}
	return s.drain()
}

func (s *sink) drain() error {
	for kept := range s.keeper.Drain {
		if err := s.out.Write(kept); err != nil {
			return err
		}
	}
	return nil
}

// Close implements result.Sink.
func (s *sink) Close(receipt *stored.Reduced) error { return cmp.Or(s.drain(), s.out.Close(receipt)) }
