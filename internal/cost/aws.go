package cost

// AWS's list prices in us-east-1, for Lambda on x86, S3 Standard and Standard workflows.
const (
	dollarsPerGBSecond   = 0.0000166667
	dollarsPerCall       = 0.20 / 1e6
	dollarsPerRead       = 0.0004 / 1000
	dollarsPerWrite      = 0.005 / 1000
	dollarsPerTransition = 0.025 / 1000

	// Prices states them for people.
	Prices = "Lambda $0.0000166667 per GB-second and $0.20 per million calls; S3 $0.0004 per 1,000 reads and $0.005 per 1,000 writes; " +
		"Step Functions $0.025 per 1,000 state transitions"

	// gbPerThread is from Lambda's manual: a function has one processor for each 1,769 MB.
	gbPerThread = 1769.0 / 1024
)

// S3 as one task sees it. These are assumed: nothing has been timed on AWS.
const (
	bytesPerSecond = 80e6 // On one connection.
	requestSeconds = 0.02 // Until the first byte.
)

// ReadsPerTask is what a task asks of the store besides its data, counted from the code: its own receipt, the mark
// that it was split, and the versions of the plan and the schedule. The next stage reads its receipt once more.
const ReadsPerTask = 5

// The state transitions of infra/statemachine.asl.json.
const (
	// TransitionsPerTask is an iteration of the Distributed Map, and its child's start, one state and end.
	TransitionsPerTask = 4
	// TransitionsPerRound is Steer, Decide, and the state that Decide chooses.
	TransitionsPerRound = 3
	// roundsPerRun is one for each stage after the scan, if no task fails.
	roundsPerRun = 9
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

// Bill foresees what the run is charged for under a state machine, given the seconds of waiting and the bytes of
// the function's memory. A function at work is taken to use all its processors; one that waits pays for them too.
func (r Run) Bill(storeSeconds float64, functionMemory int64) Bill {
	return Bill{
		Calls:       int64(r.Tasks),
		GBSeconds:   r.ThreadSeconds*gbPerThread + GBSeconds(storeSeconds, functionMemory),
		Reads:       int64(r.Reads),
		Writes:      int64(r.Writes),
		Transitions: int64(r.Tasks)*TransitionsPerTask + roundsPerRun*TransitionsPerRound,
	}
}

// Steered adds the requests that a state machine's rounds take: each task's entry in the ledger, and the lists.
func (r Run) Steered() Run {
	const requestsPerRound, filesPerTask, filesPerList = 4, 2, 1000
	r.Writes += float64(r.Tasks) + roundsPerRun*(requestsPerRound+filesPerTask*float64(r.Tasks)/filesPerList)
	return r
}

// GBSeconds is Lambda's measure of a call's time, for a function with the given bytes of memory.
func GBSeconds(seconds float64, functionMemory int64) float64 {
	return seconds * float64(functionMemory) / (1 << 30)
}

// Bill is what AWS charges for. A state machine's state holds one, so its JSON is frozen.
type Bill struct {
	Calls       int64   `json:"calls,omitempty"`
	GBSeconds   float64 `json:"gb_seconds,omitempty"`
	Reads       int64   `json:"reads,omitempty"`
	Writes      int64   `json:"writes,omitempty"` // And lists.
	Transitions int64   `json:"transitions,omitempty"`
}

// Add adds another bill.
func (b *Bill) Add(other Bill) {
	b.Calls += other.Calls
	b.GBSeconds += other.GBSeconds
	b.Reads += other.Reads
	b.Writes += other.Writes
	b.Transitions += other.Transitions
}

// LambdaDollars is the price of the calls and their time.
func (b Bill) LambdaDollars() float64 {
	return b.GBSeconds*dollarsPerGBSecond + float64(b.Calls)*dollarsPerCall
}

// S3Dollars is the price of the requests.
func (b Bill) S3Dollars() float64 {
	return float64(b.Reads)*dollarsPerRead + float64(b.Writes)*dollarsPerWrite
}

// StepFunctionsDollars is the price of the state transitions.
func (b Bill) StepFunctionsDollars() float64 { return float64(b.Transitions) * dollarsPerTransition }

// Dollars is the price of it all.
func (b Bill) Dollars() float64 { return b.LambdaDollars() + b.S3Dollars() + b.StepFunctionsDollars() }
