package sketch

import "github.com/spjoin/spjoin/internal/kernel"

// Finder is one thread's memory for scanning many ranges of a table. It gathers them and scans them together, which
// for short ranges takes a fraction of the time of a Scanner.
type Finder struct {
	table   *Table
	queries []uint64
	stride  int
	found   func(queries, rows []int32)

	n, room, rows int
	probes        [512]kernel.Probe
	hits          kernel.Hits
}

// Begin sets the table, and the queries, which lie stride words apart. Found gets the hits in the order of the calls of
// Add, some at a time, and may overwrite them.
func (f *Finder) Begin(t *Table, queries []uint64, stride int, found func(queries, rows []int32)) {
	f.table, f.queries, f.stride, f.found = t, queries, stride, found
	f.n, f.room, f.rows = 0, kernel.HitRoom, 0
}

// Add asks for the sketches in a range, which may be empty, that differ from a query in at most limit bits, plus their allowance.
func (f *Finder) Add(query int32, r Range, limit int32) {
	p := kernel.Probe{Query: query, From: r.From, To: r.To, Limit: limit}
	if p.Room() > f.room || f.n == len(f.probes) {
		f.flush()
		for ; p.Room() > f.room; p.From += kernel.HitRoom / 2 {
			f.Add(query, Range{p.From, p.From + kernel.HitRoom/2}, limit)
			f.flush()
		}
	}
	rows := max(int(p.To-p.From), 0)
	some := min(rows, 1)
	f.probes[f.n] = p
	f.n, f.room, f.rows = f.n+some, f.room-p.Room()*some, f.rows+rows
}

func (f *Finder) flush() {
	n := f.table.bits.Find(f.probes[:f.n], f.queries, f.stride, &f.hits)
	f.n, f.room = 0, kernel.HitRoom
	if n > 0 {
		f.found(f.hits.Queries[:n], f.hits.Rows[:n])
	}
}

// End scans the ranges that are left, and returns how many sketches all of them had.
func (f *Finder) End() (compared int) {
	f.flush()
	f.table, f.queries, f.found = nil, nil, nil
	return f.rows
}
