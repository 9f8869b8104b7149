package tasks

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/store"
)

const (
	defaultAnchors     = 10
	defaultSampleSize  = 3200
	maxPivots          = 1 << 20
	defaultSampler     = "random"
	defaultPartitioner = "cheapest"
)

// checkJob returns the job with absolute locations. What it leaves at zero stays so, in order that
// a run can be resumed by a release with other defaults.
func checkJob(job runfolder.Job) (_ runfolder.Job, err error) {
	if len(job.Inputs) < 1 || len(job.Inputs) > 2 {
		return job, fault.Invalidf("a join takes one input or two, not %d", len(job.Inputs))
	}
	if job, err = WithThreshold(job); err != nil {
		return job, err
	}
	if job.Result == "pairs" {
		job.Result = ""
	}
	if _, err := catalog.Lookup(job.Spec); err != nil {
		return job, err
	}
	job.Inputs = slices.Clone(job.Inputs)
	for i, in := range job.Inputs {
		if in.Location == "" {
			return job, fault.Invalidf("an input has no path")
		}
		if job.Inputs[i].Location, err = store.Absolute(in.Location); err != nil {
			return job, err
		}
	}
	switch {
	case job.SampleError != 0 && job.SampleSize != 0:
		return job, fault.Invalidf("give --sample-size or --sample-error, not both")
	case job.SampleError != 0 && !(job.SampleError >= 0.003 && job.SampleError < 1):
		return job, fault.Invalidf("--sample-error %v: give a share from 0.003 to below 1, as in 0.05", job.SampleError)
	}
	return job, cmp.Or(
		job.Check(),
		checkResult(job),
		checkRange("--top-k", job.TopK, math.MaxInt32),
		checkRange("--partitions", job.Partitions, 1<<16),
		checkRange("--anchors", job.Anchors, 256),
		checkRange("--sample-size", job.SampleSize, maxPivots),
		checkChoice("--sampler", job.Sampler, "random", "distribution", "generative"),
		checkChoice("--partitioner", job.Partitioner, "iterative", "learned", "cheapest"),
	)
}

func checkResult(job runfolder.Job) error {
	switch {
	case job.Linked() && len(job.Inputs) > 1:
		return fault.Invalidf("--result %s takes one input; to treat two as one, put them in a folder or match both with a glob", job.Result)
	case job.Linked() && job.TopK > 0:
		return fault.Invalidf("--top-k goes with --result pairs or count; %s follow every pair within the threshold", runfolder.Clusters)
	case len(job.Keep) > 0 && (job.Result == runfolder.Count || job.Result == runfolder.Dedup):
		return fault.Invalidf("--keep goes with --result pairs or clusters; dedup keeps every column, and a count none")
	}
	return checkChoice("--result", job.Result, "pairs", runfolder.Clusters, runfolder.Dedup, runfolder.Count)
}

func checkRange(flag string, value, most int) error {
	if value < 0 || value > most {
		return fault.Invalidf("%s %d: give 1 to %d, or leave it out", flag, value, most)
	}
	return nil
}

func checkChoice(flag, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return fault.Invalidf("%s %q: the choices are %v", flag, value, choices)
	}
	return nil
}

// sampleSize returns the number of pivots, for features of dims dimensions. By default there are
// enough to cut all the cells that the input could need.
func sampleSize(m *runfolder.Manifest, dims int) int {
	if m.Job.SampleError > 0 {
		return min(sampling.SizeFor(m.Job.SampleError, dims), maxPivots)
	}
	cells := cmp.Or(m.Job.Partitions, int(min(2*m.Bytes/fragmentBytes(m.Budget), 1<<14)))
	return cmp.Or(m.Job.SampleSize, max(defaultSampleSize, 16*cells))
}

// compareJobs says how a job differs from the one that a folder serves.
func compareJobs(folder runfolder.Folder, stored, given runfolder.Job) error {
	// Format 1 took only the shortest digits of a similarity, so the same command gave a threshold just beside today's.
	if folder.Format == 1 && stored.Relative && math.Abs(stored.Threshold-given.Threshold) <= similarityRounding {
		given.Threshold = stored.Threshold
	}
	var settings [2]map[string]json.RawMessage
	for i, job := range []runfolder.Job{stored, given} {
		text, err := json.Marshal(job)
		if err == nil {
			err = json.Unmarshal(text, &settings[i])
		}
		if err != nil {
			return err
		}
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(settings[0])), slices.Sorted(maps.Keys(settings[1]))) {
		if was, is := string(settings[0][name]), string(settings[1][name]); was != is {
			return fault.Invalidf("%s holds a run of another job: its %s is %s, not %s; give --work a new folder, or empty this one with `spjoin clean %s`",
				folder.Location, name, cmp.Or(was, "unset"), cmp.Or(is, "unset"), folder.Location)
		}
	}
	return nil
}
