package texts

import (
	"encoding/binary"
	"hash/maphash"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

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
