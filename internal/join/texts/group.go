package texts

import (
	"context"
	"encoding/binary"
	"hash/maphash"
	"math"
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

// index is an inverted index from segment contents to a group's members. It is hashed, so different
// contents may share a list.
type index struct {
	cuts            []int // Where each segment begins, then the length.
	shift           int
	starts, members []int32
	places          []int32      // Of each member's entry, for one segment after another.
	table           sketch.Table // The members' sketches again, if they are small.
}

const (
	maxSegments = 16 // Look-ups grow with the cube of their number.
	maxInline   = 2  // The longest sketch, in words, that is copied into the index's entries.
)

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
			scheme := s.chooseSketch(letters, s.middleTexts(octaves[octave]))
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

// middleTexts samples the middle tenth of some groups' rows.
func (s *search) middleTexts(groups []*group) (texts [][]byte) {
	total := 0
	for _, g := range groups {
		total += int(g.size)
	}
	step := max(total/10/sketchSample, 1)
	at := max(total-step*sketchSample, 0) / 2
	for _, g := range groups {
		for ; at < int(g.size) && len(texts) < sketchSample; at += step {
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

// list makes the inverted lists, given the keys in x.places. Members rise within each.
func (x *index) list(members int) {
	x.starts, x.members = make([]int32, 1<<(64-x.shift)+1), column.Dirty[int32](len(x.places))
	next, places := x.starts[1:], x.places
	for _, key := range places {
		next[key]++
	}
	var total int32
	for key, count := range next {
		next[key], total = total, total+count
	}
	for member := range members {
		for i := member; i < len(places); i += members {
			key := places[i]
			at := next[key]
			x.members[at], places[i], next[key] = int32(member), at, at+1
		}
	}
}

func (g *group) scanCost(members int) float64 {
	return float64(members*g.scheme.words) * cost.SketchWord
}

// evenCuts chooses segment boundaries that give each segment about the same entropy, estimated for each
// position from a sample, so that a prefix or suffix common to the group does not make up a segment by itself.
func (s *search) evenCuts(g *group) []int {
	const samples = 64
	totals := make([]float64, g.length+1)
	for place := range g.length {
		var counts [256]uint8
		equal := samples
		for i := range samples {
			symbol := s.values.Row(int(g.first) + i*int(g.size)/samples)[place*s.values.Width]
			equal += 2 * int(counts[symbol])
			counts[symbol]++
		}
		totals[place+1] = totals[place] + 0.01 - math.Log(float64(equal)/(samples*samples))
	}
	segments := g.edits + 1
	cuts := make([]int, segments+1)
	for i := 1; i <= segments; i++ {
		want, cut := totals[g.length]*float64(i)/float64(segments), cuts[i-1]+1
		for cut < g.length-(segments-i) && (totals[cut]+totals[cut+1])/2 < want {
			cut++
		}
		cuts[i] = cut
	}
	return cuts
}

var seed = maphash.MakeSeed()

// texts returns a group's texts from a member on, and the data after them, so that index.key can load 8 bytes at once.
func (s *search) texts(g *group, member int32) []byte {
	return s.values.Data[s.values.Offsets[g.first+member]:]
}

// substring is the bytes of a text that are compared with a segment.
type substring struct {
	segment, from, size int
	swapped             int // If set, the bytes of a symbol: the last is then replaced by the one after it.
}

func (x *index) substring(segment, shift, width int) substring {
	return substring{segment: segment, from: (x.cuts[segment] + shift) * width, size: (x.cuts[segment+1] - x.cuts[segment]) * width}
}

// keys is key for consecutive texts of the given bytes each.
func (x *index) keys(keys []int32, texts []byte, bytes int, s substring) {
	if s.swapped > 0 || s.size > 8 {
		for i := range keys {
			keys[i] = x.key(texts[i*bytes:], s)
		}
		return
	}
	at, unused, segment, shift := s.from, (64-8*s.size)&63, uint64(s.segment+1), x.shift&63
	for i := range keys {
		keys[i], at = int32(sketch.Mix(binary.LittleEndian.Uint64(texts[at:at+8])<<unused^segment)>>shift), at+bytes
	}
}

// key hashes a substring of a text, with its segment number, to the number of an inverted list.
func (x *index) key(text []byte, s substring) int32 {
	if s.swapped > 0 {
		return x.swappedKey(text, s)
	}
	content := binary.LittleEndian.Uint64(text[s.from:]) << ((64 - 8*s.size) & 63)
	if s.size > 8 {
		content = maphash.Bytes(seed, text[s.from:s.from+s.size])
	}
	return int32(sketch.Mix(content^uint64(s.segment+1)) >> (x.shift & 63))
}

func (x *index) swappedKey(text []byte, s substring) int32 {
	var buffer [64]byte
	end := s.from + s.size
	changed := append(append(buffer[:0], text[s.from:end-s.swapped]...), text[end:end+8]...)
	return x.key(changed, substring{segment: s.segment, size: s.size})
}
