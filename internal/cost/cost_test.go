package cost

import (
	"math"
	"testing"
)

func near(a, b float64) bool { return b > 0 && math.Abs(a-b) <= 1e-9*b }

func TestARunsCostsGrowInProportionToIt(t *testing.T) {
	costs := func(n int) [3]float64 {
		x := float64(n)
		r := Run{Tasks: 10 * n, TaskMemory: 2 << 30, ThreadSeconds: 70 * x, BytesRead: 3e9 * x, BytesWritten: 1e9 * x, Reads: 900 * x, Writes: 40 * x}
		bill := r.Bill(r.StoreSeconds(4), 3<<30)
		return [3]float64{r.StoreSeconds(4), bill.LambdaDollars(), bill.S3Dollars()}
	}
	one, three := costs(1), costs(3)
	for i := range one {
		if !near(three[i], 3*one[i]) {
			t.Errorf("a run costs %v, and three times as much %v", one, three)
		}
	}
}

func TestWaitingIsPricedAtTheFunctionsMemory(t *testing.T) {
	for _, gb := range []int64{1, 3, 10} {
		if got := (Run{TaskMemory: 1 << 20}).Bill(100, gb<<30).GBSeconds; !near(got, 100*float64(gb)) {
			t.Errorf("100 s of waiting in %d GB make %v GB-seconds", gb, got)
		}
	}
}

func TestABillIsPricedAtTheListPrices(t *testing.T) {
	var all Bill
	for _, c := range []struct {
		bill    Bill
		dollars float64
	}{
		{Bill{Calls: 1e6}, 0.20},
		{Bill{GBSeconds: 1e6}, 16.6667},
		{Bill{Reads: 1e6}, 0.40},
		{Bill{Writes: 1e6}, 5},
		{Bill{Transitions: 1e6}, 25},
	} {
		if got := c.bill.Dollars(); !near(got, c.dollars) {
			t.Errorf("%+v costs $%v, want $%v", c.bill, got, c.dollars)
		}
		all.Add(c.bill)
	}
	if !near(all.Dollars(), 47.2667) {
		t.Errorf("%+v costs $%v", all, all.Dollars())
	}
	if got := (Run{Tasks: 10_000}).Bill(0, 1<<30).StepFunctionsDollars(); got < 1 || got > 1.01 {
		t.Errorf("the transitions of 10,000 tasks cost $%v, want $1", got)
	}
}

func TestOnlyReadsOfDataOverlap(t *testing.T) {
	reads := Run{Reads: 800}
	if !near(8*reads.StoreSeconds(8), reads.StoreSeconds(1)) {
		t.Errorf("reads take %v s, and eight at once %v s", reads.StoreSeconds(1), reads.StoreSeconds(8))
	}
	rest := Run{Tasks: 3, Writes: 20, BytesRead: 1e9}
	if !near(rest.StoreSeconds(8), rest.StoreSeconds(1)) {
		t.Errorf("the rest takes %v s, and with eight reads at once %v s", rest.StoreSeconds(1), rest.StoreSeconds(8))
	}
}

func TestAJoinPaysForOneFilterAndAtLeastItsResults(t *testing.T) {
	bare := Join{Measured: 1000, Results: 1000}
	if !near(bare.Seconds(), Results(1000)) {
		t.Errorf("measuring only the results takes %v s, and the least is %v s", bare.Seconds(), Results(1000))
	}
	swept, compared, both := Join{Swept: 500}, Join{Compared: 300}, Join{Swept: 500, Compared: 300}
	if !near(both.Seconds(), swept.Seconds()) || compared.Seconds() <= 0 {
		t.Errorf("sweeping takes %v s, comparing %v s, and both %v s", swept.Seconds(), compared.Seconds(), both.Seconds())
	}
}
