package orchestrator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

// A reference works a result out from all of a job's pairs and the number of its left rows, as lines of cells
// with | between them. The job keeps the column "name", if it keeps any.
type reference struct {
	lines    func(job Job, pairs []brute.Pair, rows int) []string
	anyOrder bool
	cells    func(row []string) []string // If set, it picks those that are compared.
}

// idOf returns the id that a job gives a row. A row's name is its id under "name".
func idOf(job Job, row int) string {
	if job.Left.ID != "" {
		return fmt.Sprint("row ", row)
	}
	return strconv.Itoa(row)
}

// keptOf returns the cells that a job keeps of some rows, each with a | in front.
func keptOf(job Job, rows ...int) (cells string) {
	for i := 0; i < len(rows) && job.Keep != nil; i++ {
		cells += fmt.Sprint("|row ", rows[i])
	}
	return cells
}

var references = map[string]reference{
	"pairs": {anyOrder: true, lines: func(job Job, pairs []brute.Pair, _ int) (lines []string) {
		for _, p := range pairs {
			lines = append(lines, fmt.Sprint(idOf(job, p.Left), "|", idOf(job, p.Right), "|", p.Distance, keptOf(job, p.Left, p.Right)))
		}
		return lines
	}},
	"count": {lines: func(_ Job, pairs []brute.Pair, _ int) []string { return []string{strconv.Itoa(len(pairs))} }},
	"clusters": {lines: func(job Job, pairs []brute.Pair, rows int) (lines []string) {
		for row, label := range labelsOf(job, pairs, rows) {
			lines = append(lines, idOf(job, row)+"|"+idOf(job, label)+keptOf(job, row))
		}
		return lines
	}},
	"dedup": {cells: nameCell, lines: func(job Job, pairs []brute.Pair, rows int) []string {
		labels := labelsOf(job, pairs, rows)
		return namesOf(rows, func(row int) bool { return labels[row] == row })
	}},
	"matched": {cells: nameCell, lines: func(job Job, pairs []brute.Pair, rows int) []string {
		return namesOf(rows, func(row int) bool { return inPair(job, pairs, row) })
	}},
	"unmatched": {cells: nameCell, lines: func(job Job, pairs []brute.Pair, rows int) []string {
		return namesOf(rows, func(row int) bool { return !inPair(job, pairs, row) })
	}},
	"joined": {cells: joinedCells, lines: joinedLines},
}

func nameCell(row []string) []string { return row[:1] }

func namesOf(rows int, wanted func(row int) bool) (names []string) {
	for row := range rows {
		if wanted(row) {
			names = append(names, fmt.Sprint("row ", row))
		}
	}
	return names
}

func inPair(job Job, pairs []brute.Pair, row int) bool {
	return slices.ContainsFunc(pairs, func(p brute.Pair) bool { return p.Left == row || p.Right == row && job.Right.Path == "" })
}

// joinedCells picks both names and the distance. Both inputs have the same columns.
func joinedCells(row []string) []string {
	if distance := row[len(row)-1]; distance != "" && distance != array.NullValueStr {
		return []string{row[0], row[len(row)/2], distance}
	}
	return []string{row[0] + strings.TrimPrefix(row[len(row)/2], array.NullValueStr)}
}

func joinedLines(job Job, pairs []brute.Pair, rows int) (lines []string) {
	pairs = nearestOf(pairs, math.MaxInt, job.Right.Path == "" && (job.TopK == 0 || job.OneToOne))
	matches := make([][]string, rows)
	for _, p := range pairs {
		matches[p.Left] = append(matches[p.Left], fmt.Sprint("row ", p.Left, "|row ", p.Right, "|", p.Distance))
	}
	for row, own := range matches {
		if lines = append(lines, own...); own == nil {
			lines = append(lines, fmt.Sprint("row ", row))
		}
	}
	return lines
}

func TestEveryResultAndMetricHasAReference(t *testing.T) {
	for _, name := range catalog.ResultNames() {
		if references[name].lines == nil {
			t.Errorf("add the result %s to references", name)
		}
	}
	for _, name := range catalog.MetricNames() {
		if draws[name] == nil && !slices.Contains(vectorMetrics, name) {
			t.Errorf("add the metric %s to draws", name)
		}
	}
}

// distancesOf has those of the inputs that a test drew, by the left one's path.
var distancesOf sync.Map

// distances is all that brute.Join takes.
type distances struct {
	left, right int
	between     func(i, j int) float64
	threshold   float64
	within      func(i, j int) float64 // Between two left rows.
}

// fromEachRow returns each left row's pairs, under the drawn threshold or none.
func (d distances) fromEachRow(job Job) []brute.Pair {
	if math.IsInf(job.Threshold, 1) {
		d.threshold = job.Threshold
	}
	if d.right >= 0 {
		return brute.Join(d.left, d.right, d.threshold, d.between)
	}
	return slices.DeleteFunc(brute.Join(d.left, d.left, d.threshold, d.between), func(p brute.Pair) bool { return p.Left == p.Right })
}

// counted returns those of all pairs within the threshold that a job's result is made from.
func counted(job Job, pairs []brute.Pair) []brute.Pair {
	mirror := job.Right.Path == ""
	if d, ok := distancesOf.Load(job.Left.Path); ok && job.TopK > 0 {
		pairs, mirror = d.(distances).fromEachRow(job), false
	}
	blocked := func(pairs []brute.Pair) []brute.Pair {
		return slices.DeleteFunc(slices.Clone(pairs), func(p brute.Pair) bool {
			return len(job.BlockBy) > 0 && (groupOf(p.Left) == "" || groupOf(p.Left) != groupOf(p.Right))
		})
	}
	pairs = blocked(pairs)
	if job.Result == "dedup" && job.Right.Path != "" {
		for i := range pairs {
			pairs[i].Right = known
		}
		d, _ := distancesOf.Load(job.Left.Path)
		pairs = append(pairs, blocked(brute.Join(d.(distances).left, -1, d.(distances).threshold, d.(distances).within))...)
	}
	if job.TopK > 0 {
		pairs = nearestOf(pairs, job.TopK, mirror)
	}
	if job.OneToOne {
		pairs = oneToOneOf(pairs, job.Right.Path == "")
	}
	return pairs
}

func oneToOneOf(pairs []brute.Pair, self bool) (kept []brute.Pair) {
	slices.SortFunc(pairs, func(a, b brute.Pair) int {
		return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.Left-b.Left, a.Right-b.Right)
	})
	left, right := map[int]bool{}, map[int]bool{}
	if self {
		right = left
	}
	for _, p := range pairs {
		if !left[p.Left] && !right[p.Right] {
			kept, left[p.Left], right[p.Right] = append(kept, p), true, true
		}
	}
	return kept
}

// expected works a job's result out from all its pairs.
func expected(job Job, pairs []brute.Pair) []string {
	rows, _ := leftRows.Load(job.Left.Path)
	return references[job.Result].lines(job, counted(job, pairs), rows.(int))
}

func nearestOf(pairs []brute.Pair, k int, both bool) (kept []brute.Pair) {
	all := slices.Clone(pairs)
	for i := 0; i < len(pairs) && both; i++ {
		all = append(all, brute.Pair{Left: pairs[i].Right, Right: pairs[i].Left, Distance: pairs[i].Distance})
	}
	slices.SortFunc(all, func(a, b brute.Pair) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.Right-b.Right) })
	taken := map[int]int{}
	for _, p := range all {
		taken[p.Left]++
		if taken[p.Left] <= k {
			kept = append(kept, p)
		}
	}
	return kept
}

// known stands for every right row, in a dedup of two inputs.
const known = -1

// preferences say which of two rows is preferred, by the columns that writeShards adds.
var preferences = map[string]func(a, b int) int{
	"max:name":     func(a, b int) int { return strings.Compare(strconv.Itoa(b), strconv.Itoa(a)) },
	"longest:name": func(a, b int) int { return len(strconv.Itoa(b)) - len(strconv.Itoa(a)) },
	"min:group":    func(a, b int) int { return dayOf(a, 999) - dayOf(b, 999) },
	"max:group":    func(a, b int) int { return dayOf(b, -1) - dayOf(a, -1) },
}

func dayOf(row, null int) int {
	if day, err := strconv.Atoi(groupOf(row)); err == nil {
		return day
	}
	return null
}

// labelsOf gives each row the one that stands for its group.
func labelsOf(job Job, pairs []brute.Pair, rows int) []int {
	order, labels, neighbours := make([]int, rows), map[int]int{}, map[int][]int{}
	for row := range order {
		order[row] = row
	}
	for _, name := range slices.Backward(job.Prefer) {
		slices.SortStableFunc(order, preferences[name])
	}
	for _, p := range pairs {
		neighbours[p.Left], neighbours[p.Right] = append(neighbours[p.Left], p.Right), append(neighbours[p.Right], p.Left)
	}
	var claim func(row, label int)
	claim = func(row, label int) {
		if _, taken := labels[row]; taken {
			return
		}
		labels[row] = label
		for i := 0; i < len(neighbours[row]) && (row == label || job.Linkage != "direct"); i++ {
			claim(neighbours[row][i], label)
		}
	}
	for _, row := range append([]int{known}, order...) {
		claim(row, row)
	}
	for row := range order {
		order[row] = labels[row]
	}
	return order
}
