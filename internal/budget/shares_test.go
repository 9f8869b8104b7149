package budget

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/formats"
)

// held is the bytes that a task holds at once, each under the name of the method or constant that bounds them.
type held map[string]int64

// noShare is the methods that bound no buffer of their own.
var noShare = []string{
	"ShardBytes",       // A shard is streamed.
	"ReadersPerWorker", // It has a test of its own.
	"CheckValue",       // It bounds one row of a step.
	"TrialBytes",       // Of the rows that KeptBytes counts.
	"CheckWhole", "CheckBits", "MayPair", "Paired", "Suits",
}

// stages has what a task holds, given the bytes of a row. A stage that holds different things for different
// results or stores has several entries.
var stages = map[string]func(b Budget, row int64) held{
	"scan on S3": func(b Budget, _ int64) held {
		const concurrency = 32 // That of the store.
		return held{"Describers": int64(min(b.Describers(), concurrency)) * DescriberBytes}
	},
	"scan": func(b Budget, _ int64) held {
		return held{"WholeBytes": b.WholeBytes()}
	},
	"fit": func(b Budget, _ int64) held {
		return held{"WholeBytes": b.WholeBytes(), "KeptBytes": b.KeptBytes(), "TokenBytes": int64(b.TokenBytes()), "ShelfBytes": shelved(b)}
	},
	"sample": func(b Budget, _ int64) held {
		const inputs = 2
		return held{"KeptBytes": inputs * b.KeptBytes(), "ModelBytes": b.ModelBytes(), "ShelfBytes": shelved(b)}
	},
	"map": mapping,
	"weighing": func(b Budget, _ int64) held {
		const weighed = 8 // Times their text.
		return held{"WeighedBytes": weighed * int64(b.WeighedBytes()), "TokenBytes": int64(b.TokenBytes()), "CellBytes": b.CellBytes(), "ChunkBytes": int64(b.ChunkBytes()), "ShelfBytes": shelved(b)}
	},
	"sorting": func(b Budget, _ int64) held {
		return held{"SortBytes": 2 * int64(b.SortBytes()), "MergedRuns": int64(b.MergedRuns() * b.ChunkBytes())}
	},
	"gather": func(b Budget, _ int64) held {
		const copies = 3 // As read, stacked and written. The last short segment may go over.
		return held{"GatherBytes": copies * b.GatherBytes(), "SegmentBytes": copies * b.SegmentBytes()}
	},
	"schedule": func(b Budget, _ int64) held {
		return held{"IDs": b.IDs() * IDBytes, "FragmentBytes": b.FragmentBytes()}
	},
	"reduce": reducing,
	"link": func(b Budget, _ int64) held {
		return held{"LinkRows": b.LinkRows() * LinkBytes}
	},
	"finish of pairs": func(b Budget, _ int64) held {
		return held{"Receipts": int64(b.Receipts()) * ReceiptBytes, "FetchBytes": b.FetchBytes()}
	},
	"finish of top-k": func(b Budget, row int64) held {
		const lists = 3 + 3 + 1 // What was chosen with twice as many candidates, those stacked, and the next choice.
		return held{"ShortlistBytes": lists * b.ShortlistBytes(), "GroupRows": groups(b, row)}
	},
	"search": func(b Budget, row int64) held {
		const sides, k = 2, 100
		return held{"FragmentBytes": sides * b.FragmentBytes(), "Queries": b.Queries(k, 0) * k * NeighbourBytes, "GroupRows": groups(b, row)}
	},
	"finish of joined rows": func(b Budget, row int64) held {
		return held{
			"JoinedPairs": int64(b.JoinedPairs()) * JoinedPairBytes, "JoinedBytes": 2 * int64(b.JoinedBytes()),
			"MergedRuns": int64(b.MergedRuns() * b.ChunkBytes()), "GroupRows": 2 * groups(b, row),
		}
	},
	"finish of labels": labelling,
	"finish of labels with whole batches": func(b Budget, row int64) held {
		h := labelling(b, row)
		h["WholeBytes"] = b.WholeBytes() // It reads the input again.
		return h
	},
	"commit": func(b Budget, _ int64) held {
		const directions = 2
		return held{"TransferBytes": directions * b.TransferBytes(), "FetchBytes": b.FetchBytes(), "Receipts": int64(b.Receipts()) * ReceiptBytes}
	},
}

func mapping(b Budget, _ int64) held {
	const hashBytes = 8 // Only the schedule task makes a table of them.
	return held{"WholeBytes": b.WholeBytes(), "CellBytes": b.CellBytes(), "SegmentBytes": b.SegmentBytes(), "IDs": b.IDs() * hashBytes, "ShelfBytes": shelved(b)}
}

// shelved is one worker's part of the shelf.
func shelved(b Budget) int64 { return b.ShelfBytes() / int64(b.Workers) }

func reducing(b Budget, row int64) held {
	const sides = 2
	return held{
		"FragmentBytes": sides * b.FragmentBytes(), "AheadBytes": b.AheadBytes(),
		"Candidates": int64(b.Candidates()) * CandidateBytes, "GroupRows": groups(b, row),
	}
}

func labelling(b Budget, row int64) held {
	return held{"FinishRows": b.FinishRows(row) * (LabelBytes + 2*row), "GroupRows": groups(b, row)}
}

// groups is a row group that is being filled, and one that is being written.
func groups(b Budget, row int64) int64 { return 2 * int64(b.GroupRows(row)) * row }

const largestMemory = 64 << 30

// budgets returns a local and a distributed one for each of many task memories, the smallest first.
func budgets() (all []Budget) {
	var memories []int64
	for memory := int64(MinWorkerMemory); memory < largestMemory; memory += memory / 20 {
		memories = append(memories, memory)
	}
	for memory := int64(64 * mib); memory <= largestMemory; memory *= 2 {
		memories = append(memories, memory-1, memory)
	}
	slices.Sort(memories)
	for _, memory := range memories {
		all = append(all, Of(formats.Budget{Workers: 4, TaskMemory: memory, Pooled: true}), Of(formats.Budget{Workers: 64, TaskMemory: memory, Distributed: true}))
	}
	return all
}

// overrun describes how a task goes over some memory, or is empty if it does not.
func overrun(holds func(Budget, int64) held, b Budget, memory int64) string {
	for _, row := range []int64{1, 24, 1000, 64 * kib} {
		var sum int64
		for _, bytes := range holds(b, row) {
			sum += bytes
		}
		if sum > memory {
			return fmt.Sprintf("%.1f MiB are held in %.1f MiB, with rows of %d bytes: %v", float64(sum)/mib, float64(memory)/mib, row, holds(b, row))
		}
	}
	return ""
}

func TestTheSharesOfEachStageAddUp(t *testing.T) {
	for name, holds := range stages {
		for _, b := range budgets() {
			if over := overrun(holds, b, b.memory); over != "" {
				t.Errorf("%s, %+v: %s", name, b, over)
				break
			}
		}
	}
}

func TestAPairedReduceTaskFitsInTheMemoryOfTwo(t *testing.T) {
	for _, b := range budgets() {
		if over := overrun(reducing, b.Paired(), 2*b.memory); over != "" {
			t.Fatalf("%+v: %s", b, over)
		}
		if b.MayPair() && b.Distributed {
			t.Fatalf("%+v: workers on different machines may pair", b)
		}
	}
}

func TestReadersThatShareAWorkerFitInItsMemory(t *testing.T) {
	for _, b := range budgets() {
		for _, total := range []int64{mib, 1 << 30, 1 << 40} {
			for _, whole := range []int64{0, 8 * mib, b.WholeBytes()} {
				shard := b.ShardBytes(total)
				each := whole + min(b.CellBytes(), shard) + min(b.SegmentBytes(), shard) + transferBytes
				if n := int64(b.ReadersPerWorker(shard, whole)); n < 1 || n > 1 && n*each > b.memory {
					t.Fatalf("%+v: %d readers of %d bytes each", b, n, each)
				}
			}
		}
	}
}

func TestEveryShareIsInSomeStage(t *testing.T) {
	counted := map[string]bool{}
	for _, holds := range stages {
		for name := range holds(budgets()[0], 1) {
			counted[name] = true
		}
	}
	for method := range reflect.TypeFor[*Budget]().Methods() {
		if counted[method.Name] == slices.Contains(noShare, method.Name) {
			t.Errorf("%s must be either in the stages that hold it, or in noShare", method.Name)
		}
	}
}
