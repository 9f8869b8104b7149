package schedule_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

// numbersOf returns those of the rows in each fragment.
func numbersOf(t *testing.T, f *runtest.Fixture, s *stored.Schedule) [][]int64 {
	t.Helper()
	numbers := make([][]int64, len(s.Fragments))
	for i, segments := range s.Fragments {
		for _, segment := range segments {
			rows, err := f.Folder.ReadSegment(t.Context(), segment, new([]byte))
			expect.NoError(t, err)
			numbers[i] = append(numbers[i], rows.Numbers...)
		}
	}
	return numbers
}

// meetings counts how many steps bring each pair of rows together, and returns the most rows on one side of any.
func meetings(s *stored.Schedule, numbers [][]int64, selfJoin bool) (met map[[2]int64]int, most int) {
	met = map[[2]int64]int{}
	for _, task := range s.Tasks {
		for _, step := range task.Steps {
			left, right := numbers[step.Left], []int64(nil)
			for _, k := range step.Right {
				right = append(right, numbers[k]...)
			}
			most = max(most, len(left), len(right))
			for i, a := range left {
				partners := right
				if step.Self {
					partners = slices.Concat(left[:i], right)
				}
				for _, b := range partners {
					if selfJoin {
						met[[2]int64{min(a, b), max(a, b)}]++
					} else {
						met[[2]int64{a, b}]++
					}
				}
			}
		}
	}
	return met, most
}

func TestEveryNearPairMeetsInOneStepWithinTheLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	left, right := runtest.NewLine(t, rng, 240), runtest.NewLine(t, rng, 240)
	for _, others := range [][]runtest.Line{nil, {right}} {
		j, want := left.Job(others...)
		j.Partitions = 6
		f := runtest.Until(t, stage.Schedule, j, runtest.Small)
		p := f.Plan(t)
		p.FragmentRows = 24 // More than a segment has, and fewer than a cell.
		s, err := schedule.Run(t.Context(), f.Run, f.Job, p)
		expect.NoError(t, err)
		met, most := meetings(s, numbersOf(t, f, s), f.SelfJoin())
		for _, pair := range want {
			if times := met[[2]int64{int64(pair.Left), int64(pair.Right)}]; times != 1 {
				t.Fatalf("%d inputs: %+v meets in %d steps", len(j.Inputs), pair, times)
			}
		}
		if limit := schedule.LimitOf(f.Run, p).Rows; int64(most) > limit || float64(len(met)) > s.AllPairs*0.6 {
			t.Fatalf("%d inputs: a side has %d rows where %d fit, and %d of %v pairs meet", len(j.Inputs), most, limit, len(met), s.AllPairs)
		}
	}
}

func TestInputsThatGiveAUselessResultAreWarnedOf(t *testing.T) {
	for _, c := range []struct{ rows, want string }{
		{"1,5,a\n2,6,a\n", ""},
		{"1,5,a\n", "is read as one row"},
		{"1,5,a\n2,6,a\n1,7,a\n1,8,a\n", `column "id" has repeated ids (2 after the first of each)`},
		{"1,5,a\n2,inf,a\n3,inf,a\n", "most rows are skipped as bad, and only 1 left"},
		{"1,5,a\n2,6,b\n", "{opt:block_by} key: every row has a block of its own"},
	} {
		path := filepath.Join(t.TempDir(), "rows.csv")
		expect.NoError(t, os.WriteFile(path, []byte("id,x,key\n"+c.rows), 0o600))
		in := formats.Input{Location: path, Columns: []string{"x"}, ID: "id"}
		j := formats.Job{Inputs: []formats.Input{in}, Metric: "l1", Threshold: 1, BlockBy: []string{"key"}, SkipBadRows: true}
		f := runtest.Until(t, stage.Schedule, j, runtest.Small)
		s, err := schedule.Run(t.Context(), f.Run, f.Job, f.Plan(t))
		expect.NoError(t, err)
		if got := strings.Join(s.Warnings, "\n") + s.NoPairs; !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", c.rows, got, c.want)
		}
	}
}
