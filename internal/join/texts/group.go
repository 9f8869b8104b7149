package texts

import (
	"context"
	"math/bits"
	"slices"
	"sort"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// group is the texts of one side and one length. Member 0 is its first row.
type group struct {
	length, edits int
	first, size   int32
	scheme        scheme
	table         sketch.Table
	index         *index // Nil if scanning is always cheaper, or the texts would need too many segments.
}

func (s *search) build(ctx context.Context) error {
	letters, width := newLetterBits(s.values), s.values.Width
	for side := range s.sides {
		for from, to := s.work.Side(side); from < to; {
			bytes := len(s.values.Row(int(from)))
			size := int32(sort.Search(int(to-from), func(i int) bool { return len(s.values.Row(int(from)+i)) > bytes }))
			s.sides[side] = append(s.sides[side], &group{length: bytes / width, edits: s.edits(bytes / width), first: from, size: size})
			from += size
		}
	}
	// Groups within a doubling of length share a scheme, so that most texts need only one sketch.
	all := slices.Concat(s.sides[:]...)
	slices.SortStableFunc(all, func(a, b *group) int { return a.length - b.length })
	var octaves [32][]*group
	for _, g := range all {
		octave := bits.Len(uint(g.length / 16))
		octaves[octave] = append(octaves[octave], g)
	}
	err := s.work.Pool.For(ctx, len(octaves), func(octave int) error {
		if len(octaves[octave]) > 0 {
			scheme := s.chooseSketch(letters, s.sample(octaves[octave]))
			for _, g := range octaves[octave] {
				g.scheme = scheme
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.work.Pool.For(ctx, len(all), func(i int) error {
		s.fill(all[i])
		return nil
	})
}

// sample draws from some groups a few blocks of texts, each of about one length. A sketch that suits the middle length may pass
// most of the shortest texts, so many short ones get a block for each eighth. Others get one from their middle tenth.
func (s *search) sample(groups []*group) (texts [][]byte) {
	const blocks, short = 8, 32
	total := 0
	for _, g := range groups {
		total += int(g.size)
	}
	n, step := sketchSample, max(total/10/sketchSample, 1)
	if groups[0].length < short && total >= 10*blocks*sketchSample {
		n, step = blocks*sketchSample, total/blocks/sketchSample
	}
	at := max(total-step*n, 0) / 2
	for _, g := range groups {
		for ; at < int(g.size) && len(texts) < n; at += step {
			texts = append(texts, s.values.Row(int(g.first)+at))
		}
		at -= int(g.size)
	}
	return texts
}

func (s *search) fill(g *group) {
	g.table = sketch.NewTable(int(g.size), g.scheme.words, false)
	g.scheme.sketchAll(&g.table, s.texts(g, 0), int(g.size), g.length, s.values.Width)
	segments, size := g.edits+1, s.work.Full(int(g.size))
	if segments > min(g.length, maxSegments) || s.probeCost*float64(segments*segments+1)/2 > g.scanCost(size) {
		return
	}
	x := &index{cuts: s.evenCuts(g), shift: 64 - bits.Len(uint(segments*size/2|1))}
	x.places = column.Dirty[int32](segments * int(g.size))
	keys := x.places
	for segment := range segments {
		x.keys(keys[segment*int(g.size):][:g.size], s.texts(g, 0), g.length*s.values.Width, x.substring(segment, 0, s.values.Width))
	}
	x.list(int(g.size))
	if g.scheme.words <= maxInline {
		x.table = sketch.NewTable(len(keys), g.scheme.words, false)
		x.table.Gather(&g.table, x.members)
	}
	g.index = x
}

func (g *group) scanCost(members int) float64 {
	return float64(members*g.scheme.words) * cost.SketchWord
}

// texts returns a group's texts from a member on, and the data after them, so that index.key can load 8 bytes at once.
func (s *search) texts(g *group, member int32) []byte {
	return s.values.Data[s.values.Offsets[g.first+member]:]
}
