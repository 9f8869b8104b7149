package cost

// AWS's list prices in us-east-1, for Lambda on x86 and for S3 Standard.
const (
	dollarsPerGBSecond = 0.0000166667
	dollarsPerCall     = 0.20 / 1e6
	dollarsPerRead     = 0.0004 / 1000
	dollarsPerWrite    = 0.005 / 1000

	// Prices states them for people.
	Prices = "Lambda $0.0000166667 per GB-second and $0.20 per million calls; S3 $0.0004 per 1,000 reads and $0.005 per 1,000 writes"

	// gbPerThread is from Lambda's manual: a function has one processor for each 1,769 MB.
	gbPerThread = 1769.0 / 1024
)

// S3 as one task sees it. These are assumed: nothing has been timed on AWS.
const (
	bytesPerSecond = 80e6 // On one connection.
	requestSeconds = 0.02 // Until the first byte.
)

// What every task asks of the store besides its data, counted from the code.
const (
	// ReadsPerTask is the manifest, the plan's and the schedule's version and body, the task's own
	// receipt, and the mark that it was split.
	ReadsPerTask = 7
	// WritesPerTask is a data file and the receipt.
	WritesPerTask = 2
)

// Run is what a whole run takes, with its work folder and its output in S3.
type Run struct {
	Tasks                   int
	TaskMemory              int64 // Bytes of rows in the largest task.
	ThreadSeconds           float64
	BytesRead, BytesWritten float64
	Reads, Writes           float64 // Requests. A list counts as a write.
}

// StoreSeconds is how long all tasks together wait for S3, if each has the given number of reads under way.
// A task makes its own few requests one after another.
func (r Run) StoreSeconds(readsAtOnce int) float64 {
	requests := r.Reads/float64(readsAtOnce) + r.Writes + ReadsPerTask*float64(r.Tasks)
	return (r.BytesRead+r.BytesWritten)/bytesPerSecond + requests*requestSeconds
}

// GBSeconds is what Lambda charges for, given the seconds of waiting. While it waits, a function pays for
// all of its memory, of which rows take about half.
func (r Run) GBSeconds(storeSeconds float64) float64 {
	functionGB := max(gbPerThread, 2*float64(r.TaskMemory)/(1<<30))
	return r.ThreadSeconds*gbPerThread + storeSeconds*functionGB
}

// LambdaDollars is the price of the calls and their time.
func (r Run) LambdaDollars(storeSeconds float64) float64 {
	return r.GBSeconds(storeSeconds)*dollarsPerGBSecond + float64(r.Tasks)*dollarsPerCall
}

// S3Dollars is the price of the requests.
func (r Run) S3Dollars() float64 { return r.Reads*dollarsPerRead + r.Writes*dollarsPerWrite }
