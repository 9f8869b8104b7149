package budget

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
)

// Budget is a run's, and says how much each buffer of a task may hold. What the shares of a stage leave
// over is for the garbage collector to work in, and for the buffers of readers and writers. Those have fixed
// sizes, so on S3 they may take a task with nearly the least memory past it.
type Budget struct {
	Workers     int
	Distributed bool // Whether each worker has a machine of its own.
	pooled      bool
	memory      int64 // Of one task.
}

// Of returns the shares of a stored budget.
func Of(b formats.Budget) Budget {
	return Budget{Workers: b.Workers, Distributed: b.Distributed, pooled: b.Pooled, memory: b.TaskMemory}
}

// What one item of a buffer takes, in bytes.
const (
	// DescriberBytes is for looking at one input file: a read from S3, its decompressor, and a footer.
	DescriberBytes = 32 * mib
	// IDBytes is for finding repeated ids: a hash, and up to three slots of a table.
	IDBytes = 8 + 3*4
	// CandidateBytes is a nearest.Candidate.
	CandidateBytes = 16
	// NeighbourBytes is a nearest.Neighbour.
	NeighbourBytes = 24
	// LinkBytes is a row's label, and its place in a list of those still open.
	LinkBytes = 8 + 4
	// LabelBytes is a row's label in a finish task, with its sorted copy and its cluster's id.
	LabelBytes = 32
	// JoinedPairBytes is a sorted.Pair, and the number of its right row in a sorted list.
	JoinedPairBytes = 24 + 8
	// ReceiptBytes allows for a reduce task's receipt, and for the footers of its Parquet files.
	ReceiptBytes = 16 * kib
	// transferBytes allows generously for those fixed buffers in a fit or map task on S3.
	transferBytes = 64 * mib
)

// Scan

// Describers is how many input files may be looked at together.
func (b Budget) Describers() int { return max(int(b.memory/DescriberBytes), 1) }

// ShardBytes aims at a few hundred shards of an input with the given bytes. None is so small that a task's own
// cost matters, unless workers would otherwise stand idle.
func (b Budget) ShardBytes(total int64) int64 {
	const shards, worthATask, largest, smallest = 256, 32 * mib, 512 * mib, 64 * kib
	twoForEachWorker := max(total/int64(2*b.Workers), smallest)
	return min(max(total/shards, worthATask), largest, twoForEachWorker, b.memory)
}

// WholeBytes is the most of an input file that may be read at once, where it cannot be streamed.
func (b Budget) WholeBytes() int64 { return max(b.memory/2, 16*mib) }

// CheckWhole refuses something larger than WholeBytes, and names a budget that would do.
func (b Budget) CheckWhole(what string, bytes int64, moreAdvice string) error {
	if bytes <= b.WholeBytes() {
		return nil
	}
	return fault.Invalidf("%s of %s, which must be in memory at once; %s%s", what, humanize.IBytes(uint64(bytes)), b.advise(2*bytes), moreAdvice)
}

// CheckValue refuses a text or a set that is too long to be joined, given its bytes and the memory that each of them then takes.
func (b Budget) CheckValue(what string, bytes, workingBytes int64) error {
	if bytes*workingBytes <= max(b.memory, MinWorkerMemory) {
		return nil
	}
	return fault.Invalidf("%s has %s, which is too much to join in this memory; %s", what, humanize.IBytes(uint64(bytes)), b.advise(bytes*workingBytes))
}

// advise names the budget that gives a task the given bytes.
func (b Budget) advise(need int64) string {
	if !b.Distributed {
		need = max(need, MinWorkerMemory)*int64(b.Workers) + Overhead
	}
	return fmt.Sprintf("give {opt:memory} %dMiB, or fewer {opt:workers}", need/mib+1)
}

// Sorting, in any stage

// SortBytes is for the records that are sorted together. Sorting takes as much again.
func (b Budget) SortBytes() int { return int(min(b.memory/16, 64*mib)) }

// ChunkBytes is the memory of the records of a sorted run that are read together.
func (b Budget) ChunkBytes() int { return int(min(max(b.memory/512, 16*kib), 4*mib)) }

// MergedRuns is how many sorted runs are read at once.
func (b Budget) MergedRuns() int { return max(int(b.memory/8)/b.ChunkBytes(), 2) }

// Fit and sample

// ShelfBytes is for the decoded input that all fit tasks of a process together keep for its map tasks.
func (b Budget) ShelfBytes() int64 {
	if b.Distributed {
		return 0
	}
	return int64(b.Workers) * (b.memory / 10)
}

// TokenBytes is for the distinct tokens that a task counts, or looks up, together.
func (b Budget) TokenBytes() int { return int(b.memory / 4) }

// KeptBytes is for the sampled rows of one input, which the sample task loads from all its shards.
func (b Budget) KeptBytes() int64 { return min(max(b.memory/8, 4*mib), 64*mib) }

// TrialBytes is the most of sampled texts that are measured together. Their tokens may take 50 times that.
func (b Budget) TrialBytes() int { return int(min(max(b.memory/64, 512*kib), 16*mib)) }

// ModelBytes is for the models of all shards, which the sample task loads too.
func (b Budget) ModelBytes() int64 { return max(b.memory/4, 16*mib) }

// Map and gather

// CellBytes is the most that a map task holds for all cells together.
func (b Budget) CellBytes() int64 { return min(b.memory/4, 256*mib) }

// SegmentBytes is the most that a map task holds for one cell. Segments are small beside a fragment, so
// that fragments fill evenly, and larger where each costs a request.
func (b Budget) SegmentBytes() int64 {
	const perFragment = 64
	if b.Distributed {
		return min(b.FragmentBytes()/perFragment, 4*mib)
	}
	return min(b.FragmentBytes()/perFragment, 1*mib)
}

// WeighedBytes is for the rows that a map task holds until it looks up their tokens. Weighed, they take several times as much.
func (b Budget) WeighedBytes() int { return int(min(b.memory/64, 16*mib)) }

// IDs is how many ids of an input are checked for repeats.
func (b Budget) IDs() int64 { return min(b.memory/64, 1<<24) }

// GatherBytes is the size of the segments that a gather task writes.
func (b Budget) GatherBytes() int64 { return min(b.FragmentBytes()/8, 16*mib) }

// ReadersPerWorker is how many fit or map tasks that wait on S3 fit in the memory of one, given the bytes
// of the largest shard and the most that is read at once.
func (b Budget) ReadersPerWorker(shardBytes, wholeBytes int64) int {
	const most = 8
	cells := min(b.CellBytes(), 2*shardBytes)
	return int(max(min(b.memory/(2*cells+2*wholeBytes+transferBytes), most), 1))
}

// Schedule and reduce

// FragmentBytes is for the rows on one side of a step, with their index. The schedule task has as much for
// the samples of all fragments.
func (b Budget) FragmentBytes() int64 { return b.memory / 3 }

// AheadBytes is for the rows of the next step, if they are loaded early.
func (b Budget) AheadBytes() int64 { return b.memory / 6 }

// Queries is for how many rows a search finds the k nearest at once, given the coordinates of each. They have the
// memory that a join has for loading ahead.
func (b Budget) Queries(k, coordinates int) int64 {
	const bookkeeping, perCoordinate = 32, 16
	return max(b.AheadBytes()/(int64(k)*NeighbourBytes+int64(coordinates)*perCoordinate+bookkeeping), 1)
}

// GroupRows is how many rows, of about the given bytes each, make a row group of a result.
func (b Budget) GroupRows(rowBytes int64) int {
	return int(min(min(b.memory/32, 16*mib)/rowBytes+1, 64<<10))
}

// Candidates is how many for top-k a step may hold before it writes them.
func (b Budget) Candidates() int { return int(b.memory / 32 / CandidateBytes) }

// MayPair reports whether two workers should share one reduce task, if the rows are too many for one
// fragment. Fragments twice as large are each loaded and indexed half as often. With ample memory that gains nothing.
func (b Budget) MayPair() bool { return b.pooled && b.Workers > 1 && b.memory < 1024*mib }

// Paired is the budget of a reduce task that two workers share.
func (b Budget) Paired() Budget {
	b.memory *= 2
	return b
}

// Suits reports whether a worker, which may have less memory than the run was sized for, can hold a step
// that takes the given bytes. Zero memory stands for enough.
func (b Budget) Suits(workerMemory, stepBytes int64) bool {
	return workerMemory == 0 || workerMemory >= b.memory || stepBytes <= 2*Budget{memory: workerMemory}.FragmentBytes()
}

// Link, finish and commit

// LinkRows is how many rows the link task labels at a time.
func (b Budget) LinkRows() int64 { return b.memory / 2 / LinkBytes }

// CheckBits refuses more rows than the link task can hold a bit for.
func (b Budget) CheckBits(rows int64) error {
	const perByte, share = 8, 4
	if need := rows / perByte * share; need > max(b.memory, MinWorkerMemory) {
		return fault.Invalidf("this result needs a bit in memory for each of %s rows; %s", humanize.Comma(rows), b.advise(need))
	}
	return nil
}

// JoinedPairs is how many pairs a finish task looks up the right rows for at a time.
func (b Budget) JoinedPairs() int { return int(min(b.memory/8/JoinedPairBytes, 1<<24)) }

// JoinedBytes is for those rows. They are held twice while they are loaded.
func (b Budget) JoinedBytes() int { return int(min(b.memory/6, 1024*mib)) }

// FinishRows is how many input rows one finish task labels, given the bytes of the columns that each carries.
func (b Budget) FinishRows(carriedBytes int64) int64 {
	return b.memory*3/8/(LabelBytes+2*carriedBytes) + 1
}

// ShortlistBytes is for the nearest rows that a finish task has chosen so far. It reads twice as many
// candidates before it chooses again.
func (b Budget) ShortlistBytes() int64 { return b.memory / 16 }

// Receipts is how many reduce tasks' results one task merges.
func (b Budget) Receipts() int { return int(min(b.memory/4/ReceiptBytes, 1000)) }

// TransferBytes is for the requests that commit has under way, in each direction.
func (b Budget) TransferBytes() int64 { return b.memory / 8 }

// FetchBytes is for small files of the result that are fetched from S3 together.
func (b Budget) FetchBytes() int64 { return min(b.memory/8, 64*mib) }
