package job

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// CheckSame fails, naming a setting that differs, unless the job is the one that a folder has stored.
func (j *Job) CheckSame(folder runfolder.Folder, stored formats.Job) error {
	given := j.Job
	// Format 1 took only the shortest digits of a similarity, so the same command gave a threshold just beside today's.
	if folder.Format == envelope.FirstFormat && stored.Relative && math.Abs(stored.Threshold-given.Threshold) <= similarityRounding {
		given.Threshold = stored.Threshold
	}
	was, err := settingsOf(stored)
	if err != nil {
		return err
	}
	is, err := settingsOf(given)
	if err != nil {
		return err
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(was)), slices.Sorted(maps.Keys(is))) {
		if before, now := string(was[name]), string(is[name]); before != now {
			return fault.Invalidf("%s holds a run of another job: its %s is %s, not %s; give {opt:work} a new folder, or empty this one with `spjoin clean %s`",
				folder.Location, name, cmp.Or(before, "unset"), cmp.Or(now, "unset"), folder.Location)
		}
	}
	return nil
}

func settingsOf(job formats.Job) (settings map[string]json.RawMessage, err error) {
	text, err := json.Marshal(job)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &settings)
	if job.NoThreshold && err == nil {
		delete(settings, "no_threshold")
		delete(settings, "threshold")
	}
	return settings, err
}
