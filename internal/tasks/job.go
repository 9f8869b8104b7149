package tasks

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/store"
)

const (
	defaultAnchors    = 10
	defaultSampleSize = 3200
)

// checkJob returns the job with absolute locations. What it leaves at zero stays so, in order that
// a run can be resumed by a release with other defaults.
func checkJob(job runfile.Job) (_ runfile.Job, err error) {
	if len(job.Inputs) < 1 || len(job.Inputs) > 2 {
		return job, fault.Invalidf("a join takes one input or two, not %d", len(job.Inputs))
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
	return job, cmp.Or(
		checkRange("--partitions", job.Partitions, 1<<16),
		checkRange("--anchors", job.Anchors, 256),
		checkRange("--sample-size", job.SampleSize, 1<<22),
		checkChoice("--sampler", job.Sampler, "random"),
		checkChoice("--partitioner", job.Partitioner, "iterative"),
	)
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

func sampleSize(job runfile.Job) int {
	return cmp.Or(job.SampleSize, max(defaultSampleSize, 8*job.Partitions))
}

// compareJobs says how a job differs from the one that a folder serves.
func compareJobs(folder string, stored, given runfile.Job) error {
	var settings [2]map[string]json.RawMessage
	for i, job := range []runfile.Job{stored, given} {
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
			return fault.Invalidf("%s holds a run of another job: its %s is %s, not %s; give --work a new folder, or delete this one",
				folder, name, cmp.Or(was, "unset"), cmp.Or(is, "unset"))
		}
	}
	return nil
}
