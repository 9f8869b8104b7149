package sketch

import (
	"math"

	"github.com/spjoin/spjoin/internal/column"
)

// Seen is one thread's memory of the items that a query has met. Queries are numbered from 0, and come one after another.
type Seen struct {
	last       []uint32 // For each item, the mark of the last query that met it.
	first, end uint32   // The marks of the current queries.
}

// Reset begins anew, for the given numbers of items and of queries.
func (s *Seen) Reset(items, queries int) {
	if items > len(s.last) || int64(s.end)+int64(queries) > math.MaxUint32 {
		s.last, s.end = make([]uint32, max(items, len(s.last))), 1
	}
	s.first, s.end = s.end, s.end+uint32(queries)
}

// IsNew reports whether this is the first time that a query has met an item.
func (s *Seen) IsNew(query, item int32) bool {
	mark := s.first + uint32(query)
	fresh := s.last[item] != mark
	s.last[item] = mark
	return fresh
}

// New keeps, in place, the queries that meet their items for the first time. It has no branch that depends on that.
func (s *Seen) New(queries, items []int32) (_, _ []int32) {
	n, last, first := 0, s.last, s.first
	items = items[:len(queries)]
	for i, query := range queries {
		item, mark := items[i], first+uint32(query)
		queries[n], items[n] = query, item
		n, last[item] = n+column.One(last[item] != mark), mark
	}
	return queries[:n], items[:n]
}
